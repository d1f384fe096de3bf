package control

import (
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const (
	requestTimeout = 2 * time.Minute
	// Switched is the whole answer to a request for FBIPath.
	Switched = "HTTP/1.1 101 Switching Protocols\r\nConnection: Upgrade\r\nUpgrade: fbi\r\n\r\n"
)

// Client reaches the hub that runs on a data folder.
type Client struct {
	DataDir string
}

// Request returns the body of a 200 answer. Any other becomes the error.
func (client Client) Request(ctx context.Context, method, path string, body []byte) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	var answer bytes.Buffer
	err := client.stream(ctx, method, path, body, &answer)
	return answer.Bytes(), err
}

func (client Client) stream(ctx context.Context, method, path string, body []byte, answer io.Writer) error {
	request, err := http.NewRequestWithContext(ctx, method, "http://control"+path, bytes.NewReader(body))
	if err != nil {
		return err
	}
	transport := &http.Transport{
		DisableKeepAlives: true,
		DialContext:       func(ctx context.Context, _, _ string) (net.Conn, error) { return dial(ctx, client.DataDir) },
	}
	response, err := (&http.Client{Transport: transport}).Do(request)
	if failure, ok := errors.AsType[*url.Error](err); ok {
		return failure.Err
	}
	defer func() { _ = response.Body.Close() }()
	if response.StatusCode != http.StatusOK {
		refusal, err := io.ReadAll(response.Body)
		return cmp.Or(err, errors.New(strings.TrimSpace(string(refusal))))
	}
	_, err = io.Copy(answer, response.Body)
	return err
}

// Status asks how the hub is.
func (client Client) Status(ctx context.Context) (status Status, err error) {
	answer, err := client.Request(ctx, http.MethodGet, StatusPath, nil)
	if err == nil {
		err = json.Unmarshal(answer, &status)
	}
	return status, err
}

// DialFBI opens an FBI connection that has every right.
func (client Client) DialFBI(ctx context.Context) (net.Conn, error) {
	connection, err := dial(ctx, client.DataDir)
	if err != nil {
		return nil, err
	}
	_ = connection.SetDeadline(time.Now().Add(requestTimeout))
	answer := make([]byte, len(Switched))
	if _, err = fmt.Fprintf(connection, "GET %s HTTP/1.1\r\nHost: control\r\n\r\n", FBIPath); err == nil {
		_, err = io.ReadFull(connection, answer)
	}
	if bytes.HasPrefix(answer, []byte("HTTP/1.1 403 ")) {
		return nil, errors.Join(errors.New(refusal), connection.Close())
	}
	if err != nil || string(answer) != Switched {
		return nil, errors.Join(errors.New("the hub's control socket did not switch to FBI"), err, connection.Close())
	}
	return connection, connection.SetDeadline(time.Time{})
}
