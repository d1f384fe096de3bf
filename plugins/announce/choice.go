package announce

import (
	"slices"

	"github.com/fbihub/fbihub/plugins/payload"
)

// choice picks what a destination wants of an event. It goes by the rules alone, so it gives the same answer later.
type choice struct {
	filter   *filter
	style    *style
	isCalled func(name string) bool
}

// These objections are no filter's. The last two have no key in the config.
const (
	byAddress   = "to"
	byTemplate  = "templates"
	heardBefore = "heard before"
	toldByLines = "told by its commits"
)

func (choice choice) wanted(event *event) (items []*item) {
	for _, item := range event.items() {
		if choice.objection(item).key == "" {
			items = append(items, item)
		}
		for _, commit := range item.arrived {
			if choice.objectionToArrival(commit).key == "" {
				items = append(items, commit)
			}
		}
	}
	return items
}

func (choice choice) objection(item *item) objection {
	if len(item.to) > 0 && !slices.ContainsFunc(item.to, choice.isCalled) {
		return objection{byAddress, item.to}
	}
	if objection := choice.filter.objection(item); objection.key != "" {
		return objection
	}
	if item.is(payload.KindBranch, "updated") && len(item.arrived) > 0 {
		// A count of commits is for those who have heard them.
		concerned := false
		for _, commit := range item.arrived {
			if choice.objectionToArrival(commit).key == "" {
				return objection{key: toldByLines}
			}
			concerned = concerned || choice.filter.objectionToSubject(commit).key == ""
		}
		if !concerned {
			return choice.filter.objectionToSubject(item.arrived[0])
		}
	}
	if choice.style.silences(item) {
		return objection{key: byTemplate}
	}
	return objection{}
}

// objectionToArrival has none to a commit that has reached a watched branch for the first time.
func (choice choice) objectionToArrival(commit *item) objection {
	if objection := choice.objection(commit); objection.key != "" || !choice.filter.watchedEarlier(commit) {
		return objection
	}
	return objection{key: heardBefore}
}
