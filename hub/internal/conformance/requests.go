package conformance

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/router"
)

func (exam *exam) refusals() outcome {
	refusals := exam.record.now().refusals
	for _, refusal := range refusals {
		if refusal.Code != router.NotFound {
			return fail(fmt.Sprintf("the hub refused one with %s: %s", refusal.Code, refusal.Message), "Put the request right; nothing of it took effect.")
		}
	}
	if len(refusals) > 0 {
		return warn(refusals[0].Message, "This test has no other components and only the standard kept channels. Reply to an event's origin, not to a fixed name.")
	}
	return pass
}

// rights compares what the plugin did, with every right, to what it says that it needs.
func (exam *exam) rights() outcome {
	needs, facts := exam.trial.Manifest().Needs, exam.record.now()
	declared := router.NewRights(needs.GetSubscribe(), needs.GetPublish())
	var missing []string
	for _, channel := range slices.DeleteFunc(slices.Clone(facts.read), declared.MaySubscribe) {
		missing = append(missing, "subscribes to "+channel)
	}
	for _, target := range slices.DeleteFunc(slices.Clone(facts.written), declared.MayPublish) {
		missing = append(missing, "publishes to "+strings.TrimSuffix(target, "/"+pluginName))
	}
	if len(missing) > 0 {
		return warn("it also "+strings.Join(missing, ", "), "List these in needs, so that the hub can tell its operator what `allow` lacks.")
	}
	return pass
}
