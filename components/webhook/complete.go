package webhook

import (
	"context"
	"log/slog"
	"net/http"
	"regexp"
	"sync"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
	"github.com/fbihub/fbihub/plugins/payload"
)

// slowPause spares deliveries the wait for an API that has just given no answer in time.
const slowPause = 30 * time.Second

var fullHash = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[0-9a-f]{40,64}$`) })

// questions is how asking about pushes has gone lately.
type questions struct {
	mutex   sync.Mutex
	resume  time.Time
	refusal error // for want of a right
}

// complete asks the forge what a push's report leaves out, for half of the time that the forge
// waits for its answer. Whatever goes wrong, the push is announced with what is known.
func (webhook *webhook) complete(ctx context.Context, report forge.Report) {
	completer, can := webhook.forge.(forge.Completer)
	if !can || webhook.catchUp.api == nil || len(report.Pushes) != 1 {
		return
	}
	push, questions := &report.Pushes[0], &webhook.questions
	questions.mutex.Lock()
	paused := time.Now().Before(questions.resume)
	questions.mutex.Unlock()
	if paused || push.Kind != payload.KindBranch || push.Action() == forge.Deleted || !isRepositoryName(push.Owner+"/"+push.Project) ||
		!fullHash().MatchString(push.Before) || !fullHash().MatchString(push.After) {
		return
	}
	ctx, cancel := context.WithTimeout(ctx, completer.Timeout()/2)
	defer cancel()
	listed, wasCut := len(push.Commits), push.Cut
	err := completer.Complete(ctx, webhook.catchUp.api, push)
	if err != nil {
		slog.Warn("cannot ask about a push", "repository", push.Owner+"/"+push.Project, "error", err)
	}
	questions.mutex.Lock()
	defer questions.mutex.Unlock()
	switch {
	case err != nil && ctx.Err() != nil && len(push.Commits) == listed:
		questions.resume = time.Now().Add(slowPause)
	case forgeapi.Status(err) == http.StatusForbidden, err == nil && (wasCut || push.Forced):
		questions.refusal = err
	}
}

func (questions *questions) lastRefusal() error {
	questions.mutex.Lock()
	defer questions.mutex.Unlock()
	return questions.refusal
}
