package github

import (
	"cmp"
	"encoding/json"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

type deployment struct {
	envelope
	Deployment struct {
		ID          json.Number `json:"id"`
		Ref         string      `json:"ref"`
		Environment string      `json:"environment"`
	} `json:"deployment"`
	Status struct {
		State       string `json:"state"`
		Environment string `json:"environment"`
		Log         string `json:"log_url"`
		Target      string `json:"target_url"`
	} `json:"deployment_status"`
}

func (body deployment) report(event string) forge.Report {
	status := body.Status
	environment := cmp.Or(status.Environment, body.Deployment.Environment)
	happening := body.origin().Deployment(status.State, environment, body.Deployment.Ref, cmp.Or(status.Log, status.Target))
	happening.Identify(string(body.Deployment.ID))
	return forge.Announce(event, happening)
}
