package webhook

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins"
)

const (
	// testedPrefix is part of the stored format. A repository's or organization's name follows in lower case. The key says
	// that a forge's test has arrived, and is in the store because that may happen on any hub of a cluster.
	testedPrefix = "tested/"
	testedValue  = `{"format":1}`
	testPoll     = 100 * time.Millisecond
)

// noteTest knows GitHub's ping, and Gitea's push that moves nothing. GitLab's test looks like any push.
func noteTest(ctx context.Context, hub hub, delivery forge.Delivery, report forge.Report) {
	still := len(report.Pushes) == 1 && report.Pushes[0].After != "" && report.Pushes[0].Before == report.Pushes[0].After
	if !still && delivery.Header.Get("X-GitHub-Event") != "ping" {
		return
	}
	if name := senderOf(delivery, report); isRepositoryName(name) {
		if err := hub.Set(ctx, plugins.Change{Key: testedPrefix + strings.ToLower(name), Value: []byte(testedValue)}); err != nil {
			slog.Warn("cannot note that a test has arrived", "repository", name, "error", err)
		}
	}
}

// noteRefusal keeps the latest, which may be that of a test.
func (webhook *webhook) noteRefusal(response plugins.Response) {
	if response.Status != http.StatusOK {
		webhook.refusal.Store(&response.Outcome)
	}
}

// test has the forge send one, and returns an [installation]'s Test and Cause.
func (webhook *webhook) test(ctx context.Context, hub hub, name string, wait time.Duration, send func() (answered bool, err error)) (verdict, cause string) {
	key, earlier := testedPrefix+strings.ToLower(name), webhook.refusal.Load()
	if err := hub.Set(ctx, plugins.Change{Key: key, Delete: true}); err != nil {
		return "failed", "The store cannot write: " + err.Error()
	}
	answered, err := send()
	if reason, is := errors.AsType[forge.Untestable](err); is {
		return "unsent", strings.TrimSpace(fmt.Sprintf("%s. %s", reason, webhook.unreachable()))
	}
	switch {
	case err != nil && !errors.Is(err, forge.ErrTestFailed):
		return "failed", "The forge sent none: " + err.Error()
	case answered, err == nil && awaitKey(ctx, hub, key, wait):
		return "arrived", ""
	}
	if latest := webhook.refusal.Load(); latest != earlier {
		return "failed", "Meanwhile the hub refused a delivery: " + *latest
	}
	general := "Check that the forge can reach " + webhook.catchUp.hookURL + ", which comes from http.public_url.\n"
	return "failed", cmp.Or(webhook.unreachable(), general+installers[webhook.forgeName].Advice())
}

func awaitKey(ctx context.Context, hub hub, key string, wait time.Duration) bool {
	for deadline := time.After(wait); ; {
		if entry, err := hub.Get(ctx, key); err == nil && entry.Version > 0 {
			return true
		}
		select {
		case <-ctx.Done():
			return false
		case <-deadline:
			return false
		case <-time.After(testPoll):
		}
	}
}
