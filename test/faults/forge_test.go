package faults_test

import (
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"net/http"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const (
	hookSecret = "hook-secret"
	senders    = 4
	// A sender's longest pause. In a soak it leaves a homeserver time to keep up.
	briskPause, soakPause = 40 * time.Millisecond, 800 * time.Millisecond
)

// forge sends pushes of one commit each and notices in turn, and repeats a delivery until it is accepted.
type forge struct {
	t        *testing.T
	hubs     []*harness.Hub // each attempt goes to any of them
	workers  sync.WaitGroup
	stopping atomic.Bool

	deliveries, retries atomic.Int64
}

func subject(number int64) string { return fmt.Sprintf("change-%d.", number) }

func startForge(t *testing.T, seed uint64, longestPause time.Duration, hubs ...*harness.Hub) *forge {
	forge := &forge{t: t, hubs: hubs}
	t.Cleanup(forge.finish)
	for sender := range uint64(senders) {
		random := rand.New(rand.NewPCG(seed, sender+1))
		forge.workers.Go(func() {
			for !forge.stopping.Load() {
				number := forge.deliveries.Add(1)
				forge.deliver(t.Context(), number)
				// An owner who is unsure also redelivers what has arrived.
				if random.IntN(10) == 0 {
					forge.deliver(t.Context(), 1+random.Int64N(number))
				}
				time.Sleep(time.Duration(random.Int64N(int64(longestPause))))
			}
		})
	}
	return forge
}

// finish returns when every delivery that was begun has been accepted.
func (forge *forge) finish() {
	forge.stopping.Store(true)
	forge.workers.Wait()
}

func (forge *forge) deliver(ctx context.Context, number int64) {
	body := fmt.Appendf(nil, `{"ref":"refs/heads/main","repository":{"name":"widget","owner":{"login":"acme"}},`+
		`"commits":[{"id":"%040x","message":%q,"url":"https://git.test/acme/widget/commit/%040[1]x"}]}`, number, subject(number))
	digest := hmac.New(sha256.New, []byte(hookSecret))
	digest.Write(body)
	header := map[string]string{
		"Content-Type": "application/json", "X-GitHub-Event": "push", "X-GitHub-Delivery": fmt.Sprint(number),
		"X-Hub-Signature-256": fmt.Sprintf("sha256=%x", digest.Sum(nil)),
	}
	path := "/hooks/github"
	if number%2 == 0 {
		path, body = "/hooks/alerts", []byte(subject(number))
		header = map[string]string{"Authorization": "Bearer " + hookSecret, "Idempotency-Key": fmt.Sprint(number)}
	}
	for deadline := time.Now().Add(2 * harness.Patience); ctx.Err() == nil; time.Sleep(20 * time.Millisecond) {
		response, err := forge.hubs[rand.IntN(len(forge.hubs))].Try(http.MethodPost, path, header, body)
		if err == nil && response.Status == http.StatusOK {
			return
		}
		// Any answer but a 5xx would tell the owner that there is no use in trying again.
		if (err == nil && response.Status < http.StatusInternalServerError) || time.Now().After(deadline) {
			forge.t.Errorf("delivery %d ended with %d %q, %v", number, response.Status, response.Body, err)
			return
		}
		forge.retries.Add(1)
	}
}
