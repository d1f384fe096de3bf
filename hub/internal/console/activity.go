package console

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
	"github.com/fbihub/fbihub/hub/internal/why"
)

// tallyTime is what one call spends on history. The next goes on from there.
const tallyTime = time.Second

// sourceUses are the built-in plugins that are sources before they have published anything.
var sourceUses = []string{"webhook", "gitpoll", "mailinglist", "feeds", "notice", "irker"}

// source is whoever publishes on a kept channel. Only admins are told of its plugin.
type source struct {
	Name    string `json:"name"`
	Use     string `json:"use,omitempty"`
	State   string `json:"state,omitempty"`
	Trouble string `json:"trouble,omitempty"`
	Last    *event `json:"last,omitempty"`
}

type activity struct {
	Start   time.Time `json:"start"` // of the chart's first hour
	Series  []series  `json:"series"`
	Partial bool      `json:"partial"` // there were more events than were counted
	Sources []source  `json:"sources"`
	Lost    int       `json:"lost,omitempty"` // deliveries that were refused, missed or failed
}

func (console *Console) activity(exchange *exchange) (any, error) {
	now, reader := time.Now(), exchange.reader
	answer := activity{Start: now.UTC().Truncate(time.Hour).Add((1 - chartHours) * time.Hour), Series: []series{}}
	console.tallies.keep(console.Router.Epoch(), console.Router.Heads())
	heads := console.kept(reader)
	var lasts []why.Event
	for _, channel := range slices.Sorted(maps.Keys(heads)) {
		counted, last, isPartial, err := console.tallies.sum(reader, channel, heads[channel], answer.Start, now.Add(tallyTime))
		if err != nil {
			return nil, err
		}
		answer.Series, answer.Partial, lasts = append(answer.Series, counted), answer.Partial || isPartial, append(lasts, last...)
	}
	var err error
	if answer.Sources, err = sourcesOf(reader, lasts); err != nil || !reader.IsAdmin() {
		return answer, err
	}
	answer.Sources = withPlugins(answer.Sources, console.Status().Plugins)
	deliveries, err := console.Why.Deliveries(exchange.request.Context())
	for _, delivery := range deliveries {
		if delivery.Time.After(answer.Start) && slices.Contains([]string{why.Refused, why.Missed, why.Failed}, delivery.Result) {
			answer.Lost++
		}
	}
	return answer, err
}

// sourcesOf lists the origins that spoke last, newest first.
func sourcesOf(reader *router.Session, lasts []why.Event) ([]source, error) {
	slices.SortFunc(lasts, func(a, b why.Event) int { return b.Time.Compare(a.Time) })
	sources, seen := []source{}, map[string]bool{}
	for _, found := range lasts {
		sender := senderOf(found.Origin)
		if seen[sender] || len(seen) == mostSources {
			continue
		}
		seen[sender] = true
		if last, err := listed(reader, found); err != nil {
			return nil, err
		} else if last != nil {
			sources = append(sources, source{Name: router.Bare(found.Origin), Last: last})
		}
	}
	return sources, nil
}

// withPlugins adds the sources that have been silent, and puts those in trouble first.
func withPlugins(sources []source, plugins []supervisor.Status) []source {
	for _, plugin := range plugins {
		index := slices.IndexFunc(sources, func(source source) bool { return source.Name == plugin.Name })
		if index < 0 && !slices.Contains(sourceUses, plugin.Use) {
			continue
		}
		if index < 0 {
			index, sources = len(sources), append(sources, source{Name: plugin.Name})
		}
		source := &sources[index]
		if source.Use, source.State = plugin.Use, plugin.State; plugin.State == supervisor.Running && !plugin.Healthy {
			source.State, source.Trouble = "unhealthy", plugin.Detail
		} else if !plugin.IsReady() {
			source.Trouble = plugin.LastError
		}
	}
	slices.SortStableFunc(sources, func(a, b source) int { return cmp.Compare(min(len(b.Trouble), 1), min(len(a.Trouble), 1)) })
	return sources
}
