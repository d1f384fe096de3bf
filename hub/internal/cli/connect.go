package cli

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"

	"github.com/spf13/cobra"

	"github.com/fbihub/fbihub/hub/client"
	"github.com/fbihub/fbihub/internal/trust"
)

// secretVariable holds the secret, since a flag would show in the process list.
const secretVariable = "FBIHUB_SECRET"

// remote holds the flags that reach a hub over the network instead of its control socket.
type remote struct {
	address, user, caFile string
	secure                bool
}

func (remote *remote) addFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&remote.address, "address", "", "connect to the FBI port at `HOST:PORT` instead of the control socket")
	flags.StringVar(&remote.user, "user", "", "log in as `NAME`, with the secret in $"+secretVariable)
	flags.BoolVar(&remote.secure, "tls", false, "use TLS")
	flags.StringVar(&remote.caFile, "ca", "", "use TLS, and trust the certificates in `FILE`")
	command.PreRunE = func(*cobra.Command, []string) error {
		if remote.address == "" && (remote.user != "" || remote.secure || remote.caFile != "") {
			return errors.New("--user, --tls and --ca need --address")
		}
		return nil
	}
}

func (remote *remote) secret() (string, error) {
	secret := os.Getenv(secretVariable)
	if remote.user != "" && secret == "" {
		return "", fmt.Errorf("--user needs its secret in the environment variable %s", secretVariable)
	}
	return secret, nil
}

func (program *program) connect(ctx context.Context, remote remote) (*client.Client, error) {
	if remote.address == "" {
		hub, err := program.control()
		if err != nil {
			return nil, err
		}
		return client.Dial(ctx, client.Options{Dial: hub.DialFBI})
	}
	secret, err := remote.secret()
	if err != nil {
		return nil, err
	}
	options := client.Options{Address: remote.address, User: remote.user, Secret: secret}
	port := "5348"
	if remote.secure || remote.caFile != "" {
		port = "5349"
		if options.TLS, err = trust.Only(remote.caFile); err != nil {
			return nil, err
		}
	}
	if _, _, err := net.SplitHostPort(remote.address); err != nil {
		options.Address = net.JoinHostPort(remote.address, port)
	}
	return client.Dial(ctx, options)
}

// needsTarget explains the usual way to lose the first argument.
func needsTarget(_ *cobra.Command, arguments []string) error {
	if len(arguments) == 0 {
		return errors.New("name a channel, in quotes since the shell takes # for a comment: '#commits'")
	}
	return nil
}
