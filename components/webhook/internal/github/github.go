// Package github reads the webhooks of GitHub and GitHub Enterprise Server.
package github

import (
	"cmp"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

// The legacy SHA-1 header counts for nothing.
var headers = forge.Headers{Event: "X-GitHub-Event", Delivery: "X-GitHub-Delivery", Signature: "X-Hub-Signature-256", Prefix: "sha256="}

// Forge implements [forge.Forge].
type Forge struct{}

// Verify checks the bytes as received, which for a form are the encoded ones.
func (Forge) Verify(delivery forge.Delivery, secret string) error {
	return headers.Verify(delivery.Header, delivery.Body, secret)
}

// Sign makes a JSON delivery.
func (Forge) Sign(event string, body []byte, secret string) forge.Delivery {
	return headers.Sign(cmp.Or(event, "push"), body, secret)
}

// Parse reads a delivery.
func (Forge) Parse(delivery forge.Delivery) (forge.Report, error) {
	return headers.Parse(delivery, Dialect{}.Read)
}

// document is the body of an event. Each holds only the fields that are
// announced, so that a change to any other cannot fail a delivery.
type document interface {
	report(event string) forge.Report
}

// Dialect says how a forge that models its payloads on GitHub's departs from them.
type Dialect struct {
	TitlesMarkDrafts bool
}

// Read reads a payload.
func (dialect Dialect) Read(event string, delivery forge.Delivery) (forge.Report, error) {
	var body document
	switch event {
	case "push":
		body = &push{}
	case "create", "delete":
		body = &refChange{}
	case "pull_request", "pull_request_review", "pull_request_approved", "pull_request_rejected":
		body = &pullRequest{titlesMarkDrafts: dialect.TitlesMarkDrafts}
	case "issues", "issue_comment", "pull_request_review_comment", "commit_comment":
		body = &discussion{}
	case "deployment_status":
		body = &deployment{}
	case "gollum", "wiki":
		body = &wiki{}
	case "release":
		body = &release{}
	case "workflow_run", "check_suite", "check_run":
		body = &check{}
	case "status":
		body = &status{}
	case "action_run_success", "action_run_failure", "action_run_recover":
		body = &actionRun{}
	default:
		return forge.Ignore(event), delivery.Decode(&struct{}{})
	}
	if err := delivery.Decode(body); err != nil {
		return forge.Report{}, err
	}
	return body.report(event), nil
}
