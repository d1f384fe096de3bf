package gitpoll

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net"
	"os"
	"strconv"
	"strings"

	"github.com/go-git/go-git/v5/plumbing/format/pktline"
	"github.com/go-git/go-git/v5/plumbing/protocol/packp"
	"github.com/go-git/go-git/v5/plumbing/transport"
	gitssh "github.com/go-git/go-git/v5/plumbing/transport/ssh"
	"golang.org/x/crypto/ssh"
)

// sshSession stands in for go-git's, whose handshake no deadline can end.
type sshSession struct {
	connection     net.Conn
	input          io.WriteCloser
	output, stderr io.Reader
}

// connectSSH returns a session that lasts until ctx ends.
func connectSSH(ctx context.Context, repository *repository) (session, error) {
	endpoint := repository.endpoint
	address := net.JoinHostPort(strings.Trim(endpoint.Host, "[]"), strconv.Itoa(cmp.Or(endpoint.Port, gitssh.DefaultPort)))
	config, err := sshConfig(repository, address)
	if err != nil {
		return nil, err
	}
	connection, err := new(net.Dialer).DialContext(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	context.AfterFunc(ctx, func() { _ = connection.Close() })
	secured, channels, requests, err := ssh.NewClientConn(connection, address, config)
	if err != nil {
		return nil, err
	}
	command, err := ssh.NewClient(secured, channels, requests).NewSession()
	if err != nil {
		return nil, err
	}
	// The pipes fail only on a command that has started.
	session := &sshSession{connection: connection}
	session.input, _ = command.StdinPipe()
	session.output, _ = command.StdoutPipe()
	session.stderr, _ = command.StderrPipe()
	path := endpoint.Path
	if strings.HasPrefix(path, "/~") {
		path = path[1:]
	}
	return session, command.Start("git-upload-pack '" + strings.ReplaceAll(path, "'", `'\''`) + "'")
}

func sshConfig(repository *repository, address string) (*ssh.ClientConfig, error) {
	key, err := os.ReadFile(repository.SSHKey)
	if err != nil {
		return nil, fmt.Errorf("ssh_key: %w", err)
	}
	signer, err := ssh.ParsePrivateKey(key)
	if err != nil {
		return nil, fmt.Errorf("ssh_key: %w", err)
	}
	var files []string
	if repository.KnownHosts != "" {
		files = append(files, repository.KnownHosts)
	}
	hosts, err := gitssh.NewKnownHostsDb(files...)
	if err != nil {
		return nil, fmt.Errorf("known_hosts: %w", err)
	}
	return &ssh.ClientConfig{
		User:              repository.User,
		Auth:              []ssh.AuthMethod{ssh.PublicKeys(signer)},
		HostKeyCallback:   hosts.HostKeyCallback(),
		HostKeyAlgorithms: hosts.HostKeyAlgorithms(address),
	}, nil
}

func (session *sshSession) AdvertisedReferencesContext(context.Context) (*packp.AdvRefs, error) {
	advertised := packp.NewAdvRefs()
	switch err := advertised.Decode(session.output); {
	case errors.Is(err, packp.ErrEmptyAdvRefs):
		return nil, transport.ErrEmptyRemoteRepository
	case errors.Is(err, packp.ErrEmptyInput):
		complaint, _ := io.ReadAll(io.LimitReader(session.stderr, maxProblemBytes))
		return nil, fmt.Errorf("the server hung up: %s", complaint)
	case err != nil:
		return nil, err
	}
	transport.FilterUnsupportedCapabilities(advertised.Capabilities)
	return advertised, nil
}

func (session *sshSession) UploadPack(_ context.Context, request *packp.UploadPackRequest) (*packp.UploadPackResponse, error) {
	var message bytes.Buffer
	err := errors.Join(
		request.UploadRequest.Encode(&message),
		request.UploadHaves.Encode(&message, false),
		pktline.NewEncoder(&message).EncodeString("done\n"),
	)
	if err != nil {
		return nil, err
	}
	// The server answers each have as it comes, and would stop reading if its answers were left unread.
	written := make(chan error, 1)
	go func() {
		_, err := message.WriteTo(session.input)
		written <- err
	}()
	response := packp.NewUploadPackResponse(request)
	if err = response.Decode(io.NopCloser(session.output)); err != nil {
		_ = session.connection.Close() // ends the write
	}
	writeErr := <-written
	return response, cmp.Or(err, writeErr)
}

// Close tells a server that still waits for wants that none will come.
func (session *sshSession) Close() error {
	_, _ = session.input.Write(pktline.FlushPkt) // after a fetch it has gone already
	return session.connection.Close()
}
