package discord

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/coder/websocket"
	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	identifyInterval = 5 * time.Second // Discord takes one new session in this time
	mostResumes      = 3               // in a row, before the session counts as lost
)

// The gateway's close codes.
const (
	closeNotAuthenticated = 4003
	closeWrongToken       = 4004
	closeWrongSequence    = 4007
	closeTimedOut         = 4009
	closeFirstFatal       = 4010
	closeIntentRefused    = 4014
)

var errNoContent = errors.New("commands by prefix are off: turn on the bot's Message Content Intent in the Developer Portal, then restart the plugin")

// gateway is Discord's stream of events, by which commands come. One goroutine owns it.
type gateway struct {
	*service
	link    *announce.Link
	parents *lru.Cache[string, string] // by the thread's id

	session        session
	sequence       *int64 // of the session's last event
	resumes        int
	notBefore      time.Time // of the next new session
	contentRefused bool
}

type session struct {
	ID      string `json:"session_id"`
	Address string `json:"resume_gateway_url"`
	User    struct{ ID string }
}

func newGateway(service *service, link *announce.Link) *gateway {
	parents, _ := lru.New[string, string](mostCached) // only a size of 0 fails
	return &gateway{service: service, link: link, parents: parents}
}

// attend takes commands until the connection is lost.
func (gateway *gateway) attend(ctx context.Context) error {
	err := gateway.judge(gateway.connect(ctx))
	// Discord moves its clients now and then.
	if !errors.Is(err, errMoved) && ctx.Err() == nil {
		gateway.link.Trouble("", fmt.Errorf("no commands, since the gateway is down: %w", err))
	}
	if gateway.session.ID == "" {
		return announce.Later(time.Until(gateway.notBefore), err)
	}
	return announce.Later(0, err)
}

func (gateway *gateway) connect(ctx context.Context) error {
	if gateway.session.ID != "" {
		gateway.resumes++
		return gateway.listen(ctx, gateway.session.Address)
	}
	var found struct {
		URL   string
		Limit struct {
			Total, Remaining int
			ResetAfter       int32 `json:"reset_after"`
		} `json:"session_start_limit"`
	}
	if err := gateway.call(ctx, gateway.botRoute(http.MethodGet, "/gateway/bot"), nil, &found); err != nil {
		return err
	}
	// Discord resets the token of a bot that uses them up.
	if found.Limit.Total > 0 && found.Limit.Remaining <= 1 {
		gateway.notBefore = time.Now().Add(time.Duration(found.Limit.ResetAfter) * time.Millisecond)
		return errors.New("the bot has used up its logins for the day")
	}
	return gateway.listen(ctx, found.URL)
}

// judge decides what is left of the session after a failure, and returns its cause.
func (gateway *gateway) judge(err error) error {
	lost := gateway.resumes >= mostResumes || errors.Is(err, errSessionLost)
	switch code := websocket.CloseStatus(err); {
	case code == closeIntentRefused && gateway.wantsContent():
		lost, gateway.contentRefused, err = true, true, errNoContent
	case code == closeWrongToken:
		err = errToken
		fallthrough
	case code >= closeFirstFatal && code <= closeIntentRefused:
		lost, gateway.notBefore = true, time.Now().Add(afterFinal)
	case code == closeNotAuthenticated, code == closeWrongSequence, code == closeTimedOut:
		lost = true
	}
	if lost {
		gateway.session, gateway.sequence, gateway.resumes = session{}, nil, 0
	}
	return err
}

func (gateway *gateway) wantsContent() bool {
	return gateway.settings.Prefix != "" && !gateway.contentRefused
}

func (gateway *gateway) ready() {
	gateway.resumes = 0
	if gateway.contentRefused {
		gateway.link.Trouble("", errNoContent)
	} else {
		gateway.link.Trouble("", nil)
	}
}
