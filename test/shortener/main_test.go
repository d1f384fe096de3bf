package shortener_test

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const tables = "[plugins.short]\nuse = 'shortener'\n"

// publish returns the payload as the history of a kept channel has it.
func publish(t *testing.T, hub *harness.Hub, channel, data string) []byte {
	t.Helper()
	hub.Login().Publish(channel, data)
	history := hub.History(channel)
	return history[len(history)-1].Data
}

// enriched publishes until the payload gets links. On a busy machine any one
// answer can come too late, and the event then rightly goes without.
func enriched(t *testing.T, hub *harness.Hub, channel, data string) (result []byte) {
	t.Helper()
	harness.Eventually(t, "a short link", func() bool {
		result = publish(t, hub, channel, data)
		return strings.Contains(string(result), "/s/")
	})
	return result
}

type link struct{ URL, ShortURL string }

func shorten(t *testing.T, hub *harness.Hub, channel, url string) link {
	t.Helper()
	var link link
	harness.Must(t, json.Unmarshal(enriched(t, hub, channel, fmt.Sprintf(`{"url":%q}`, url)), &link))
	return link
}

func expectRedirect(t *testing.T, hub *harness.Hub, link link) {
	t.Helper()
	path, ours := strings.CutPrefix(link.ShortURL, hub.URL(""))
	if !ours {
		t.Fatalf("%q is not on the hub", link.ShortURL)
	}
	for _, method := range []string{http.MethodGet, http.MethodHead} {
		if response := hub.Request(method, path, nil, nil); response.Status != http.StatusFound || response.Header.Get("Location") != link.URL {
			t.Fatalf("%s %s gave %+v, want a redirect to %s", method, path, response, link.URL)
		}
	}
}
