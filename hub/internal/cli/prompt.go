package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"

	"golang.org/x/term"
)

var errNoAnswer = errors.New("the input ended before the last answer")

func onTerminal() bool { return term.IsTerminal(int(os.Stdin.Fd())) }

// askLine needs a terminal, which gives one line to each read, and so leaves the next for [askSecret].
func askLine(prompt string) (string, error) {
	fmt.Fprint(os.Stderr, prompt, ": ")
	line := make([]byte, 4096)
	length, err := os.Stdin.Read(line)
	if errors.Is(err, io.EOF) {
		fmt.Fprintln(os.Stderr)
		return "", errNoAnswer
	}
	return strings.TrimSpace(string(line[:length])), err
}

// askSecret does not show what is typed, and turns the echo on again even after Ctrl-C.
func askSecret(prompt string) (string, error) {
	input := int(os.Stdin.Fd())
	state, err := term.GetState(input)
	if err != nil {
		return "", err
	}
	stop := make(chan os.Signal, 1)
	signal.Notify(stop, os.Interrupt, syscall.SIGTERM)
	defer signal.Stop(stop)
	fmt.Fprint(os.Stderr, prompt, ": ")
	defer fmt.Fprintln(os.Stderr)
	var secret []byte
	read := make(chan error, 1)
	go func() { // after a signal it ends with the process
		var err error
		secret, err = term.ReadPassword(input)
		read <- err
	}()
	select {
	case <-stop:
		return "", cmp.Or(term.Restore(input, state), errors.New("interrupted"))
	case err := <-read:
		if errors.Is(err, io.EOF) {
			err = errNoAnswer
		}
		return string(secret), err
	}
}
