package matrix

import (
	"context"
	"errors"
	"net/http"
	"sync"
	"time"

	"github.com/hashicorp/golang-lru/v2/simplelru"
	"maunium.net/go/mautrix"

	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins/announce"
)

const (
	pollTime    = 30 * time.Second
	requestTime = pollTime + 30*time.Second
	mostSeen    = 4096
)

var errNotConnected = errors.New("not connected to the homeserver")

// service is the account, which outlives each connection.
type service struct {
	settings  settings
	userAgent string
	http      *http.Client

	mutex   sync.Mutex
	current *connection
}

// connection is what the bot has learnt since it last logged in.
type connection struct {
	*service
	client *mautrix.Client
	link   *announce.Link
	end    context.CancelCauseFunc

	// These are the sync loop's alone.
	seen           *simplelru.LRU[string, struct{}] // event ids, since a sync may repeat some
	invitations    map[string]string                // who sent each, by room id
	nextInvitation time.Time                        // no invitation is taken before it

	// The service's mutex guards these, and the fields of each room.
	rooms    map[string]*room // by id
	channels map[string]*room // by the name in the config
}

func newService(settings settings, userAgent string) *service {
	return &service{settings: settings, userAgent: userAgent, http: web.NewClient(requestTime)}
}

func (service *service) Connect(ctx context.Context, link *announce.Link) error {
	ctx, end := context.WithCancelCause(ctx)
	defer end(nil)
	client, err := service.logIn(ctx, link.Hub)
	if err != nil {
		return explain(link, err)
	}
	seen, err := simplelru.NewLRU[string, struct{}](mostSeen, nil)
	if err != nil {
		return err
	}
	connection := &connection{
		service: service, client: client, link: link, end: end, rooms: map[string]*room{}, channels: map[string]*room{},
		seen: seen, invitations: map[string]string{},
	}
	defer service.setCurrent(nil)
	err = connection.listen(ctx, func() {
		service.setCurrent(connection)
		link.Up()
	})
	if ctx.Err() != nil {
		err = context.Cause(ctx)
	}
	return explain(link, err)
}

func (service *service) setCurrent(connection *connection) {
	service.mutex.Lock()
	defer service.mutex.Unlock()
	service.current = connection
}

// use does work on the present connection.
func (service *service) use(work func(*connection) error) error {
	service.mutex.Lock()
	connection := service.current
	service.mutex.Unlock()
	if connection == nil {
		return errNotConnected
	}
	err := work(connection)
	// A poll that is under way would not notice until it ends.
	if hasStatus(err, http.StatusUnauthorized) {
		connection.end(err)
	}
	return explain(connection.link, err)
}
