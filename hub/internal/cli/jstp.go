package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/client"
	"github.com/fbihub/fbihub/hub/internal/listener/jstp"
	"github.com/fbihub/fbihub/hub/internal/rawjson"
)

const (
	jstpScheme   = "jstp://"
	jstpPatience = time.Minute
)

func isJSTP(target string) bool { return strings.HasPrefix(strings.ToLower(target), jstpScheme) }

func parseJSTP(target string) (address string, resource []string, err error) {
	parsed, err := url.Parse(target)
	if err != nil || parsed.Hostname() == "" || parsed.User != nil || strings.ContainsAny(target, "?#") || strings.Trim(parsed.Path, "/") == "" {
		return "", nil, errors.New("a JSTP URL is jstp://HOST[:PORT]/RESOURCE, with no login, ? or #")
	}
	for element := range strings.SplitSeq(strings.Trim(parsed.EscapedPath(), "/"), "/") {
		// Parse has checked the escapes.
		element, _ = url.PathUnescape(element)
		resource = append(resource, element)
	}
	return net.JoinHostPort(parsed.Hostname(), cmp.Or(parsed.Port(), jstp.DefaultPort)), resource, nil
}

// postJSTP follows its POST with a GET: JSTP acknowledges nothing, but a hub answers in order.
func postJSTP(ctx context.Context, target string, remote remote, body []byte) error {
	address, resource, err := parseJSTP(target)
	if err != nil {
		return err
	}
	token := []string{}
	if secret, err := remote.secret(); err != nil {
		return err
	} else if remote.user != "" {
		token = append(token, "auth:"+remote.user+":"+secret)
	}
	connection, err := (&net.Dialer{Timeout: jstpPatience}).DialContext(ctx, "tcp", address)
	if err != nil {
		return err
	}
	defer func() { _ = connection.Close() }()
	defer context.AfterFunc(ctx, func() { _ = connection.Close() })()
	_ = connection.SetDeadline(time.Now().Add(jstpPatience))
	probe := map[string]any{"method": "GET", "resource": []string{"$hub", "channels"}, "token": token}
	post := map[string]any{"method": "POST", "resource": resource, "token": []string{}, "body": json.RawMessage(body)}
	// The login goes ahead, since it raises the limit on the size of the POST.
	if err := exchangeJSTP(connection, probe); err != nil {
		return err
	}
	return exchangeJSTP(connection, post, probe)
}

// exchangeJSTP sends dispatches, of which the last has a reply.
func exchangeJSTP(connection net.Conn, dispatches ...map[string]any) error {
	encoder := json.NewEncoder(connection)
	encoder.SetEscapeHTML(false)
	for _, dispatch := range dispatches {
		dispatch["protocol"], dispatch["timestamp"] = []string{"JSTP", "0.4"}, time.Now().UnixMilli()
		if encoder.Encode(dispatch) != nil {
			break // The hub may have said why it hung up.
		}
	}
	for decoder := json.NewDecoder(connection); ; {
		var reply struct {
			Method    string
			Exception *struct {
				Code            int
				Message, Detail string
			}
		}
		if err := decoder.Decode(&reply); err != nil {
			return fmt.Errorf("no JSTP hub answered at %s: %w", connection.RemoteAddr(), err)
		}
		if exception := reply.Exception; exception != nil {
			return errors.New(plain(fmt.Sprintf("%d %s: %s", exception.Code, exception.Message, exception.Detail)))
		}
		if reply.Method == "PUT" {
			return nil
		}
	}
}

// showNotation prints an event in JSTP's HTTP-like notation.
func showNotation(event client.Event) error {
	path := ""
	for _, element := range jstp.Resource(event.Target) {
		path += "/" + url.PathEscape(element)
	}
	lines := []string{"POST " + path + " JSTP/0.4", "origin: " + event.Origin}
	if event.Seq > 0 {
		lines = append(lines, fmt.Sprintf("seq: %d", event.Seq))
	}
	var body []string
	err := rawjson.Members(event.Data, func(name, _, value []byte) {
		if value[0] == '"' {
			value = rawjson.Unquote(value)
		}
		body = append(body, fmt.Sprintf("%s: %s", name, value))
	})
	if err != nil || len(body) == 0 {
		body = []string{string(event.Data)}
	}
	var text strings.Builder
	for _, line := range append(append(lines, ""), body...) {
		text.WriteString(plain(line) + "\n")
	}
	_, err = os.Stdout.WriteString(text.String() + "\n")
	return err
}
