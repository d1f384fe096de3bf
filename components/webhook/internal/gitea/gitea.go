// Package gitea reads the webhooks of Gitea and Forgejo, whose payloads follow GitHub's.
package gitea

import (
	"cmp"
	"errors"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/components/webhook/internal/github"
	"github.com/fbihub/fbihub/plugins/payload"
)

var (
	giteaHeaders   = forge.Headers{Event: "X-Gitea-Event", Delivery: "X-Gitea-Delivery", Signature: "X-Gitea-Signature"}
	forgejoHeaders = forge.Headers{Event: "X-Forgejo-Event", Delivery: "X-Forgejo-Delivery", Signature: "X-Forgejo-Signature"}
)

// countedOnNewBranch is where Gitea stops counting a new branch's commits.
const countedOnNewBranch = 10

// Forge implements [forge.Forge].
type Forge struct{}

func headersOf(delivery forge.Delivery) forge.Headers {
	if delivery.Header.Get(forgejoHeaders.Event) != "" {
		return forgejoHeaders
	}
	return giteaHeaders
}

// Verify takes a signature of the body, or of the JSON inside a form, which is what Gitea signs.
func (Forge) Verify(delivery forge.Delivery, secret string) error {
	headers := headersOf(delivery)
	err := headers.Verify(delivery.Header, delivery.Body, secret)
	if errors.Is(err, forge.ErrBadSignature) {
		if document, malformed := delivery.Document(); malformed == nil && len(document) != len(delivery.Body) {
			return headers.Verify(delivery.Header, document, secret)
		}
	}
	return err
}

// Parse reads a delivery.
func (Forge) Parse(delivery forge.Delivery) (forge.Report, error) {
	report, err := headersOf(delivery).Parse(delivery, github.Dialect{TitlesMarkDrafts: true}.Read)
	for index := range report.Pushes {
		if push := &report.Pushes[index]; push.Action() == forge.Created {
			push.CompareURL = push.URL
			if push.Total >= countedOnNewBranch {
				push.Cut, push.Total = true, 0
			}
		}
	}
	for _, happening := range report.Happenings {
		// Deleting a tag is also reported as deleting its release, even if it has none.
		happening.Doubtful = happening.Doubtful || (happening.Kind == payload.KindRelease && happening.Action == forge.Deleted)
	}
	report.Vague = true
	return report, err
}

// Sign makes a JSON delivery.
func (Forge) Sign(event string, body []byte, secret string) forge.Delivery {
	return giteaHeaders.Sign(cmp.Or(event, "push"), body, secret)
}

// SamplePush is GitHub's.
func (Forge) SamplePush() []byte { return github.Forge{}.SamplePush() }
