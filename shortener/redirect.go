package shortener

import (
	"context"
	"fmt"
	"net/http"
	"strings"

	"github.com/fbihub/fbihub/plugins"
)

func (*shortener) HandleHTTP(ctx context.Context, hub *plugins.Hub, request plugins.Request) (plugins.Response, error) {
	return redirect(ctx, hub, request)
}

// redirect only reads. The one way to make a link is to publish its URL.
func redirect(ctx context.Context, state state, request plugins.Request) (plugins.Response, error) {
	if request.Method != http.MethodGet && request.Method != http.MethodHead {
		response := plainText(http.StatusMethodNotAllowed, "wrong method: use GET or HEAD")
		response.Header.Set("Allow", "GET, HEAD")
		return response, nil
	}
	code, routed := strings.CutPrefix(request.Path, routePrefix)
	if !routed || !isCode(code) {
		return unknownLink(), nil
	}
	entries, err := state.GetMany(ctx, linkKeyPrefix+code)
	if err != nil {
		return plugins.Response{}, fmt.Errorf("reading a link: %w", err)
	}
	if entries[0].Version == 0 {
		return unknownLink(), nil
	}
	target := location(string(entries[0].Value))
	response := plainText(http.StatusFound, target)
	response.Header.Set("Location", target)
	return response, nil
}

func unknownLink() plugins.Response { return plainText(http.StatusNotFound, "no such link") }

func plainText(status int, line string) plugins.Response {
	return plugins.Response{
		Status: status,
		Header: http.Header{"Content-Type": {"text/plain; charset=utf-8"}},
		Body:   []byte(line + "\n"),
	}
}
