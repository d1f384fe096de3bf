package supervisor

import (
	"net/http"
	"strings"
	"time"

	pb "github.com/fbihub/fbihub/proto"
)

// idHeaders are where forges name a delivery. They are for a request that its plugin refused, or never saw.
var idHeaders = []string{"X-Forgejo-Delivery", "X-Gitea-Delivery", "X-GitHub-Delivery", "X-Gitlab-Event-UUID", "X-Request-UUID"}

// Delivery is a request to /hooks/NAME, or what a plugin has put on record. Its texts are strangers'.
type Delivery struct {
	Time    time.Time
	Plugin  string // empty if the path names none
	ID      string // by the request's headers
	Status  int    // 0 if it was no request
	Outcome string
	Report  *pb.Delivery // nil if the plugin gave none
}

// RecordWith comes before Apply. record must not wait.
func (supervisor *Supervisor) RecordWith(record func(Delivery)) { supervisor.record = record }

// noteRequest takes nothing from the path, any part of which may be a token.
func (supervisor *Supervisor) noteRequest(request *http.Request, delivery Delivery) {
	if !strings.HasPrefix(request.URL.Path, "/hooks/") {
		return
	}
	if plugin, _, _ := supervisor.route(request.URL.Path); plugin != nil {
		delivery.Plugin = plugin.spec.Name
	}
	for _, header := range idHeaders {
		if delivery.ID == "" {
			delivery.ID = request.Header.Get(header)
		}
	}
	supervisor.record(delivery)
}
