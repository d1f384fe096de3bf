package cli

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"

	"github.com/spf13/cobra"
	"golang.org/x/crypto/bcrypt"
	"golang.org/x/term"
)

func accountHashCommand() *cobra.Command {
	return &cobra.Command{
		Use: "hash", Short: "Turn a secret from standard input into a value for secret_hash", Args: cobra.NoArgs,
		Example: `  fbihub account hash
  fbihub account hash < secret.txt`,
		RunE: func(*cobra.Command, []string) error {
			hash, err := hashSecret()
			if err != nil {
				return failure{err}
			}
			fmt.Printf("%s\n", hash)
			return nil
		},
	}
}

func hashSecret() (hash []byte, err error) {
	var secret []byte
	if input := int(os.Stdin.Fd()); term.IsTerminal(input) {
		fmt.Fprint(os.Stderr, "Secret: ")
		secret, err = term.ReadPassword(input)
		fmt.Fprintln(os.Stderr)
	} else {
		secret, err = io.ReadAll(io.LimitReader(os.Stdin, 1024))
	}
	if err != nil {
		return nil, err
	}
	if secret = bytes.TrimRight(secret, "\r\n"); len(secret) == 0 {
		return nil, errors.New("the secret is empty")
	}
	return bcrypt.GenerateFromPassword(secret, bcrypt.DefaultCost)
}
