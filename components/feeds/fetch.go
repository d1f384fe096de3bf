package feeds

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"strings"
	"time"

	"github.com/fbihub/fbihub/internal/web"
)

const (
	largestFeed      = 16 << 20
	mostRedirects    = 5
	longestValidator = 1024
)

// validators make a request conditional.
type validators struct {
	ETag     string `json:"etag,omitempty"`
	Modified string `json:"modified,omitempty"`
}

func validatorsOf(header http.Header) validators {
	found := validators{ETag: header.Get("ETag"), Modified: header.Get("Last-Modified")}
	if len(found.ETag)+len(found.Modified) > longestValidator {
		return validators{}
	}
	// The feed may change again within the second that the date names.
	if found.Modified == header.Get("Date") {
		found.Modified = ""
	}
	return found
}

type fetcher struct {
	client *http.Client
	agent  string
}

func newFetcher(agent string, timeout time.Duration) fetcher {
	client := web.NewClient(timeout)
	client.CheckRedirect = stayOnHost
	return fetcher{client: client, agent: agent}
}

// stayOnHost keeps a feed's server from sending us, and the secret in the URL, to one that the config does not name.
func stayOnHost(next *http.Request, before []*http.Request) error {
	site := func(request *http.Request) string {
		return strings.TrimPrefix(strings.ToLower(request.URL.Hostname()), "www.")
	}
	next.Header.Del("Referer")
	switch {
	case len(before) > mostRedirects:
		return fmt.Errorf("it redirects more than %d times", mostRedirects)
	case site(next) != site(before[0]):
		return fmt.Errorf("it redirects to another host, %s; if it has moved, set its new url", next.URL.Hostname())
	case before[len(before)-1].URL.Scheme == "https" && next.URL.Scheme != "https":
		return errors.New("it redirects from https to http")
	}
	return nil
}

// get reads the body only of a 2xx answer. Unlike [web.Do], it never returns a part of one.
func (fetcher fetcher) get(ctx context.Context, address string, known validators) (web.Answer, error) {
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address, nil)
	if err != nil {
		return web.Answer{}, errors.New("the URL is malformed")
	}
	request.Header.Set("User-Agent", fetcher.agent)
	request.Header.Set("Accept", "application/atom+xml, application/rss+xml, application/feed+json, */*;q=0.5")
	if known.ETag != "" {
		request.Header.Set("If-None-Match", known.ETag)
	}
	if known.Modified != "" {
		request.Header.Set("If-Modified-Since", known.Modified)
	}
	response, err := fetcher.client.Do(request)
	if err != nil {
		return web.Answer{}, fetcher.explain(err)
	}
	defer func() { _ = response.Body.Close() }()
	answer := web.Answer{Status: response.StatusCode, Header: response.Header}
	if !answer.OK() {
		return answer, nil
	}
	if answer.Body, err = io.ReadAll(io.LimitReader(response.Body, largestFeed+1)); err != nil {
		return web.Answer{}, fmt.Errorf("the answer broke off: %w", fetcher.explain(err))
	}
	if len(answer.Body) > largestFeed {
		return web.Answer{}, fmt.Errorf("it is larger than %d MiB", largestFeed>>20)
	}
	return answer, nil
}

func (fetcher fetcher) explain(err error) error {
	if errors.Is(err, context.DeadlineExceeded) {
		return fmt.Errorf("it took longer than %s", fetcher.client.Timeout)
	}
	// What net/http quotes is the server's words, such as a Location, and may repeat the URL.
	cause, _, _ := strings.Cut(web.WithoutURL(err).Error(), ` "`)
	return errors.New(cause)
}
