package forgeapi

import (
	"context"
	"fmt"
	"net/http"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"time"
)

const (
	mostPages = 1000
	// shortPause is the longest rate limit that is sat out in the middle of a list.
	shortPause = time.Minute
)

// ErrTooManyPages ends a list whose first pages were visited.
var ErrTooManyPages = fmt.Errorf("a list has more than %d pages, and the rest was not read", mostPages)

var nextLink = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`<([^>]*)>[^<]*;\s*rel="?next\b`) })

// Pages visits a list page by page, to its end or until visit returns false.
func Pages[Item any](ctx context.Context, client *Client, request Request, visit func(page []Item) (more bool)) error {
	path, _, _ := strings.Cut(request.Path, "?")
	for number := range mostPages {
		var page []Item
		header, err := client.Do(ctx, request, &page)
		for try := 0; try < 3 && number > 0 && Status(err) == http.StatusTooManyRequests && client.Pause() <= shortPause; try++ {
			select {
			case <-ctx.Done():
				return ctx.Err()
			case <-time.After(client.Pause()):
			}
			header, err = client.Do(ctx, request, &page)
		}
		if err != nil || len(page) == 0 || !visit(page) {
			return err
		}
		query := nextQuery(header, request.Path)
		if query == "" {
			return nil
		}
		if path+"?"+query == request.Path {
			return fmt.Errorf("a page of %s names itself as the next", path)
		}
		request.Path = path + "?" + query
	}
	return ErrTooManyPages
}

// All returns a whole list.
func All[Item any](ctx context.Context, client *Client, request Request) (items []Item, err error) {
	err = Pages(ctx, client, request, func(page []Item) bool {
		items = append(items, page...)
		return true
	})
	return items, err
}

// nextQuery takes only the query of a link. Its host may be another, as when a forge is behind a proxy.
func nextQuery(header http.Header, current string) string {
	if match := nextLink().FindStringSubmatch(strings.Join(header.Values("Link"), ",")); match != nil {
		if link, err := url.Parse(match[1]); err == nil {
			return link.Query().Encode()
		}
	}
	if number := header.Get("X-Next-Page"); number != "" {
		_, text, _ := strings.Cut(current, "?")
		query, _ := url.ParseQuery(text)
		query.Set("page", number)
		return query.Encode()
	}
	return ""
}
