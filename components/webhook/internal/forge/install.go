package forge

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"

	"github.com/fbihub/fbihub/internal/forgeapi"
)

// Installer sets up hooks through a forge's API.
type Installer interface {
	// Right is what a token needs for that, in the forge's words.
	Right(organization bool) string

	// Find lists the hooks of a repository, organization or group.
	Find(ctx context.Context, api *forgeapi.Client, name string) (Site, error)

	// Install makes the wanted hook, out of old unless that is nil, and returns its path.
	// If that is not old's path, the caller deletes old.
	Install(ctx context.Context, api *forgeapi.Client, site Site, old *Hook, wanted Wanted) (path string, err error)

	// Test has the forge send a test to the hook at path. It reports whether the forge has already seen it
	// answered with success. Its error may be [Untestable] or [ErrTestFailed].
	Test(ctx context.Context, api *forgeapi.Client, site Site, path string) (answered bool, err error)

	// Advice says where to look when a test does not arrive.
	Advice() string
}

// Site is a repository, organization or group, and its hooks.
type Site struct {
	Path         string // in the API, without "/hooks"
	Right        string
	Organization bool
	Hooks        []Hook
}

// Call makes a request that needs the site's right.
func (site Site) Call(ctx context.Context, api *forgeapi.Client, method, path string, body, target any) error {
	_, err := api.Do(ctx, forgeapi.Request{Method: method, Path: path, Body: body, Right: site.Right}, target)
	return err
}

// Create adds a hook, and returns its path.
func (site Site) Create(ctx context.Context, api *forgeapi.Client, body any) (string, error) {
	var made struct {
		ID json.Number `json:"id"`
	}
	err := site.Call(ctx, api, http.MethodPost, site.Path+"/hooks", body, &made)
	if err == nil && made.ID == "" {
		err = errors.New("the answer names no hook; check `api`")
	}
	return site.Path + "/hooks/" + made.ID.String(), err
}

// Wanted is what a table needs of its hook.
type Wanted struct {
	URL, Secret  string
	Confidential bool
}

// Untestable says why a forge can send no test.
type Untestable string

func (reason Untestable) Error() string { return string(reason) }

// ErrEmpty is the reason of a forge whose test is a push.
const ErrEmpty = Untestable("the repository has no commit to send as a test")

// ErrTestFailed means that the forge has tried, and got no answer of success.
var ErrTestFailed = errors.New("the test failed")
