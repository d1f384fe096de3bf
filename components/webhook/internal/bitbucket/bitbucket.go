// Package bitbucket reads the webhooks of Bitbucket Cloud and of Bitbucket Data
// Center, which sign alike and share no event.
package bitbucket

import (
	"cmp"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

const pushEvent = "repo:push"

var headers = forge.Headers{Event: "X-Event-Key", Delivery: "X-Request-UUID", Signature: "X-Hub-Signature", Prefix: "sha256="}

// Forge implements [forge.Forge].
type Forge struct{}

// Verify checks the signature of the body.
func (Forge) Verify(delivery forge.Delivery, secret string) error {
	return headers.Verify(delivery.Header, delivery.Body, secret)
}

// Sign makes a delivery.
func (Forge) Sign(event string, body []byte, secret string) forge.Delivery {
	return headers.Sign(cmp.Or(event, pushEvent), body, secret)
}

// Parse reads a delivery.
func (Forge) Parse(delivery forge.Delivery) (forge.Report, error) {
	report, err := headers.Parse(delivery, read)
	report.DeliveryID = cmp.Or(report.DeliveryID, delivery.Header.Get("X-Request-Id"))
	return report, err
}

func read(event string, delivery forge.Delivery) (forge.Report, error) {
	var body interface {
		report(event string) forge.Report
	}
	switch {
	case event == pushEvent:
		body = &push{}
	case meanings[event] != meaning{}:
		body = &activity{}
	case event == "repo:refs_changed":
		body = &refsChanged{}
	case centerMeanings[event] != meaning{}:
		body = &centerActivity{}
	case event == "diagnostics:ping": // it may have no body
		return forge.Ignore(event), nil
	default:
		return forge.Ignore(event), delivery.Decode(&struct{}{})
	}
	if err := delivery.Decode(body); err != nil {
		return forge.Report{}, err
	}
	return body.report(event), nil
}

// envelope is what all events have in common.
type envelope struct {
	Actor      user `json:"actor"`
	Repository struct {
		FullName string    `json:"full_name"`
		Name     string    `json:"name"`
		Parent   *struct{} `json:"parent"`
		Private  bool      `json:"is_private"`
	} `json:"repository"`
}

type user struct {
	Nickname    string `json:"nickname"`
	DisplayName string `json:"display_name"`
}

type links struct {
	HTML struct {
		URL string `json:"href"`
	} `json:"html"`
}

func (envelope envelope) origin() forge.Origin {
	owner, project, _ := strings.Cut(envelope.Repository.FullName, "/")
	return forge.Origin{
		Owner: owner, Project: cmp.Or(project, envelope.Repository.Name),
		Actor: cmp.Or(envelope.Actor.Nickname, envelope.Actor.DisplayName), Private: envelope.Repository.Private,
	}
}
