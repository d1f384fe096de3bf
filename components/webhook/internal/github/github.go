// Package github reads the webhooks of GitHub and GitHub Enterprise Server.
package github

import (
	"fmt"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

const (
	eventHeader     = "X-GitHub-Event"
	deliveryHeader  = "X-GitHub-Delivery"
	signatureHeader = "X-Hub-Signature-256"

	pushEvent = "push"
)

// Forge implements [forge.Forge].
type Forge struct{}

// Parse reads a push, and only checks that any other event is well formed.
func (Forge) Parse(delivery forge.Delivery) (forge.Report, error) {
	var report forge.Report
	switch event := delivery.Header.Get(eventHeader); event {
	case "":
		return report, fmt.Errorf("the header %s is missing", eventHeader)
	case pushEvent:
		var push push
		if err := delivery.Decode(&push); err != nil {
			return report, err
		}
		report = push.report()
	default:
		if err := delivery.Decode(&struct{}{}); err != nil {
			return report, err
		}
		report.Ignored = fmt.Sprintf("%.64s event", event)
	}
	report.DeliveryID = delivery.Header.Get(deliveryHeader)
	return report, nil
}
