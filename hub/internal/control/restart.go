package control

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"time"
)

const (
	// restartTimeout is beyond the hub's own bounds on the check, the drain and the wait for plugins.
	restartTimeout = 5 * time.Minute
	answerTimeout  = 5 * time.Second
	// unknownPath is what a hub that has no RestartPath answers.
	unknownPath = "no plugin serves this path"
)

// The outcomes of a restart.
const (
	Restarted   = "restarted"   // the new hub is ready
	NotReady    = "not_ready"   // it runs, but not all of it
	Refused     = "refused"     // the old hub goes on
	Failed      = "failed"      // the hub ended, or did not answer
	Unreachable = "unreachable" // no hub was found
	Unsupported = "unsupported" // the hub cannot restart itself
)

// Restart is what became of a restart.
type Restart struct {
	Outcome string `json:"outcome"`
	Version string `json:"version,omitempty"` // of the new hub
	Error   string `json:"error,omitempty"`
}

// Restart has the hub run the binary that is now at its path, and waits for the outcome.
func (client Client) Restart(ctx context.Context) (restart Restart) {
	ctx, cancel := context.WithTimeout(ctx, restartTimeout)
	defer cancel()
	var answer bytes.Buffer
	err := client.stream(ctx, http.MethodPost, RestartPath, nil, &answer)
	if err == nil {
		err = json.Unmarshal(answer.Bytes(), &restart)
	}
	switch {
	case err == nil:
		return restart
	case errors.Is(err, ErrNoHub):
		return Restart{Outcome: Unreachable, Error: err.Error()}
	case err.Error() == unknownPath:
		return Restart{Outcome: Unsupported, Error: "the running hub is too old to restart itself; stop it and start it again"}
	case ctx.Err() != nil:
		return Restart{Outcome: Failed, Error: "no answer has come, and the restart may still be under way; see `fbihub status`"}
	case errors.Is(err, io.EOF) || errors.Is(err, io.ErrUnexpectedEOF):
		return Restart{Outcome: Failed, Error: "the hub ended during the restart; its log says why"}
	default:
		return Restart{Outcome: Failed, Error: err.Error()}
	}
}

// Answer ends a request for RestartPath. It takes the bare connection, since that outlives the hub that read the request.
func (restart Restart) Answer(caller net.Conn) {
	body, _ := json.Marshal(restart)
	_ = caller.SetDeadline(time.Now().Add(answerTimeout))
	_, _ = fmt.Fprintf(caller, "HTTP/1.1 200 OK\r\nConnection: close\r\nContent-Length: %d\r\n\r\n%s", len(body), body)
	_ = caller.Close()
}
