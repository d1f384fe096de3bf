// Package gitlab reads the webhooks of GitLab.
package gitlab

import (
	"cmp"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

// Forge implements [forge.Forge].
type Forge struct{}

// Parse goes by the body's kind, since a system hook has one name for all events.
func (Forge) Parse(delivery forge.Delivery) (forge.Report, error) {
	var head struct {
		Kind string `json:"object_kind"`
		Name string `json:"event_name"` // all that a system hook's push has
		Type string `json:"event_type"`
	}
	if err := delivery.Decode(&head); err != nil {
		return forge.Report{}, err
	}
	event := delivery.Header.Get(eventHeader)
	head.Kind = cmp.Or(head.Kind, head.Name)
	var body interface {
		report(kind string) forge.Report
	}
	switch head.Kind {
	case "push", "tag_push":
		body = &push{}
	case "merge_request":
		body = &mergeRequest{}
	case "issue", "work_item", "note", "pipeline", "wiki_page":
		body = &activity{}
	case "deployment":
		body = &deployment{}
	case "release":
		body = &release{}
	default:
		return forge.Ignore(cmp.Or(head.Kind, event, "nameless")), nil
	}
	if err := delivery.Decode(body); err != nil {
		return forge.Report{}, err
	}
	report := body.report(head.Kind)
	report.DeliveryID = cmp.Or(delivery.Header.Get(idHeader), delivery.Header.Get("Idempotency-Key"))
	if strings.HasPrefix(event, "Confidential") || strings.HasPrefix(head.Type, "confidential") {
		report.Confidential = true
	}
	return report, nil
}

type project struct {
	Path       string `json:"path_with_namespace"`
	URL        string `json:"web_url"`
	Visibility *int   `json:"visibility_level"`
}

// public is the highest level of visibility. The one below it is for anyone who is logged in.
const public = 20

type user struct {
	Username string `json:"username"`
	Name     string `json:"name"`
}

func (user user) name() string { return cmp.Or(user.Username, user.Name) }

// origin keeps the whole path of a subgroup as the owner.
func (project project) origin(actor string) forge.Origin {
	slash := strings.LastIndexByte(project.Path, '/')
	return forge.Origin{
		Owner: project.Path[:max(slash, 0)], Project: project.Path[slash+1:], Actor: actor,
		Private: project.Visibility != nil && *project.Visibility < public,
	}
}
