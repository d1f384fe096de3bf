// Package forgeapi is a client for the REST APIs of GitHub, GitLab, Gitea and Forgejo.
// Every request goes to a path below one base address, so the token goes nowhere else.
package forgeapi

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/fbihub/fbihub/internal/web"
)

const (
	timeout = time.Minute
	// largestAnswer has room for GitHub's largest payload, of 25 MB.
	largestAnswer = 32 << 20
	cacheSize     = 8 << 20
)

// ErrTooLarge is the error of an answer that was not read to its end.
var ErrTooLarge = fmt.Errorf("the answer is larger than %d MiB", largestAnswer>>20)

// Client is safe for concurrent use.
type Client struct {
	base   string
	header http.Header
	http   *http.Client

	mutex  sync.Mutex
	resume time.Time             // when the rate limit ends
	cache  map[string]web.Answer // those with an ETag, by path
	cached int                   // their bytes
}

// New returns a client for the API at base, such as "https://gitlab.com/api/v4".
func New(base, token, userAgent string) *Client {
	return &Client{
		base: strings.TrimRight(base, "/"), http: web.NewClient(timeout), cache: map[string]web.Answer{},
		header: http.Header{"Authorization": {"Bearer " + token}, "Accept": {"application/json"}, "User-Agent": {userAgent}},
	}
}

// Request is one call.
type Request struct {
	Method string // GET if empty
	Path   string // below the base, escaped, with its query; see [Path]
	Body   any    // sent as JSON, unless it is nil
	Right  string // what the token needs for it, in the forge's words
}

// Path joins segments, and escapes each.
func Path(segments ...string) string {
	var path strings.Builder
	for _, segment := range segments {
		path.WriteString("/" + url.PathEscape(segment))
	}
	return path.String()
}

// Do decodes the answer into target, unless that is nil. A refusal is an [*Error]. A GET that
// was made before is conditional, and gives the same answer again if nothing has changed.
func (client *Client) Do(ctx context.Context, request Request, target any) (http.Header, error) {
	answer, err := client.send(ctx, request)
	if err != nil {
		return nil, err
	}
	if target != nil && json.Unmarshal(answer.Body, target) != nil {
		return nil, errors.New("the answer is not the JSON of a forge's API; check `api`")
	}
	return answer.Header, nil
}

// Pause is how long the rate limit still lasts. Until then, requests fail without being sent.
func (client *Client) Pause() time.Duration {
	client.mutex.Lock()
	defer client.mutex.Unlock()
	return max(0, time.Until(client.resume))
}

func (client *Client) send(ctx context.Context, request Request) (answer web.Answer, err error) {
	path, _, _ := strings.Cut(request.Path, "?")
	if segments := strings.Split(path, "/"); segments[0] != "" || slices.Contains(segments, "..") {
		return answer, fmt.Errorf("%q is no path below the API", path)
	}
	var body []byte
	if request.Body != nil {
		if body, err = json.Marshal(request.Body); err != nil {
			return answer, err
		}
	}
	client.mutex.Lock()
	resume, earlier := client.resume, client.cache[request.Path]
	client.mutex.Unlock()
	if time.Now().Before(resume) {
		return answer, &Error{Status: http.StatusTooManyRequests, Resume: resume}
	}

	method, header := cmp.Or(request.Method, http.MethodGet), client.header.Clone()
	conditional := method == http.MethodGet && earlier.OK()
	if conditional {
		header.Set("If-None-Match", earlier.Header.Get("ETag"))
	}
	if answer, err = web.DoUpTo(ctx, client.http, method, client.base+request.Path, header, body, largestAnswer+1); err != nil {
		return answer, err
	}
	if resume = limitEnd(answer); !resume.IsZero() {
		client.mutex.Lock()
		client.resume = resume
		client.mutex.Unlock()
	}
	switch {
	case conditional && answer.Status == http.StatusNotModified:
		return earlier, nil
	case !answer.OK():
		return answer, &Error{Status: answer.Status, Right: request.Right, Resume: resume}
	case len(answer.Body) > largestAnswer:
		return answer, ErrTooLarge
	case method == http.MethodGet:
		client.keep(request.Path, answer)
	}
	return answer, nil
}

// keep makes room by dropping answers at random.
func (client *Client) keep(path string, answer web.Answer) {
	const headerSize = 4 << 10
	if answer.Header.Get("ETag") == "" || len(answer.Body) > cacheSize/8 {
		return
	}
	client.mutex.Lock()
	defer client.mutex.Unlock()
	drop := func(path string) {
		if old, found := client.cache[path]; found {
			client.cached -= headerSize + len(old.Body)
			delete(client.cache, path)
		}
	}
	drop(path)
	client.cached += headerSize + len(answer.Body)
	for other := range client.cache {
		if client.cached <= cacheSize {
			break
		}
		drop(other)
	}
	client.cache[path] = answer
}
