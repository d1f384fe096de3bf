package supervisor

import (
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/internal/settings"
	pb "github.com/fbihub/fbihub/proto"
)

const longestTypo = 64

// idHeaders are where forges name a delivery. They are for a request that its plugin refused, or never saw.
var idHeaders = []string{"X-Forgejo-Delivery", "X-Gitea-Delivery", "X-GitHub-Delivery", "X-Gitlab-Event-UUID", "X-Request-UUID"}

// Delivery is a request to /hooks/NAME, or what a plugin has put on record. Its texts are strangers'.
type Delivery struct {
	Time    time.Time
	Plugin  string // empty if the path names none, nor nearly
	Typed   string // what the path names then; not to be stored
	ID      string // by the request's headers
	Status  int    // 0 if it was no request
	Outcome string
	Report  *pb.Delivery // nil if the plugin gave none
}

// RecordWith comes before Apply. record must not wait.
func (supervisor *Supervisor) RecordWith(record func(Delivery)) { supervisor.record = record }

func (supervisor *Supervisor) noteRequest(request *http.Request, delivery Delivery) {
	rest, isHook := strings.CutPrefix(request.URL.Path, "/hooks/")
	if !isHook {
		return
	}
	name, _, _ := strings.Cut(rest, "/") // what follows may be a token
	known, hint := supervisor.nameFor(name)
	if delivery.Plugin, delivery.Outcome = known, delivery.Outcome+hint; known == "" {
		delivery.Typed = strings.Clone(printable(name))
	}
	for _, header := range idHeaders {
		if delivery.ID == "" {
			delivery.ID = request.Header.Get(header)
		}
	}
	supervisor.record(delivery)
}

// nameFor keeps a name from a path only if it is a plugin's, or nearly. Any other may be a token in the wrong place.
func (supervisor *Supervisor) nameFor(given string) (name, hint string) {
	supervisor.mutex.Lock()
	plugin, known := supervisor.plugins[names.Fold(given)], slices.Sorted(maps.Keys(supervisor.plugins))
	supervisor.mutex.Unlock()
	if plugin != nil {
		return plugin.spec.Name, ""
	}
	if len(given) <= longestTypo {
		if hint = settings.Suggest(given, known); hint != "" {
			return strings.Clone(printable(given)), hint
		}
	}
	return "", ""
}
