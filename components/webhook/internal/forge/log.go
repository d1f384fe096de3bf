package forge

import (
	"context"
	"time"

	"github.com/fbihub/fbihub/internal/forgeapi"
)

// Log reads the record that a forge keeps of its hooks' deliveries.
type Log interface {
	// Hooks lists those of a repository, or of an organization if the name is one's.
	Hooks(ctx context.Context, api *forgeapi.Client, name string, organization bool) ([]Hook, error)

	// Repositories lists the full names of an organization's.
	Repositories(ctx context.Context, api *forgeapi.Client, organization string) ([]string, error)

	// Attempts visits a hook's log page by page, newest first, until visit returns false.
	Attempts(ctx context.Context, api *forgeapi.Client, hook Hook, visit func([]Attempt) (more bool)) error

	// Payload returns the body of a failed attempt.
	Payload(ctx context.Context, api *forgeapi.Client, hook Hook, attempt Attempt) ([]byte, error)
}

// Hook is a webhook, as its forge has it.
type Hook struct {
	Path    string // in the API
	Right   string // what a token needs to read it
	URL     string
	Events  []string // only of GitHub
	Created time.Time
	Off     bool // the forge sends nothing to it, and logs nothing
}

// Attempt is an entry of a hook's log.
type Attempt struct {
	ID       int64
	Delivery string // the same in each attempt at one delivery
	Event    string
	Time     time.Time // zero if the log does not say
	Failed   bool
	Body     []byte // of a failed one, if the list has it
}
