package why

import (
	"cmp"
	"context"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
	"github.com/fbihub/fbihub/internal/names"
	pb "github.com/fbihub/fbihub/proto"
)

const (
	inspectPatience, testPatience = 2 * time.Second, 15 * time.Second
	mostPatterns                  = 20
)

// inspection is how a destination stands, and its fate for each subject.
type inspection struct {
	Standing
	fates []*pb.Fate
}

// Standings lists every destination of every output. It waits no more than a few seconds for any.
func (teller *Teller) Standings(ctx context.Context) []Standing {
	standings := []Standing{}
	for _, inspection := range teller.inspect(ctx, nil) {
		standings = append(standings, inspection.Standing)
	}
	return standings
}

func (teller *Teller) addFates(ctx context.Context, stories []Story) {
	var (
		subjects []*pb.Subject
		told     []*Story
	)
	for index, story := range stories {
		if event := story.Event; event != nil {
			subjects, told = append(subjects, &pb.Subject{Channel: event.Channel, Seq: event.Seq, Commit: event.Commit}), append(told, &stories[index])
		}
	}
	if len(subjects) == 0 {
		return
	}
	for _, inspection := range teller.inspect(ctx, subjects) {
		for index, fate := range inspection.fates[:min(len(inspection.fates), len(told))] {
			if fate.GetVerdict() != "" {
				told[index].Fates = append(told[index].Fates, fateOf(inspection.Destination, fate))
			}
		}
	}
}

func (teller *Teller) inspect(ctx context.Context, subjects []*pb.Subject) []inspection {
	outputs := teller.supervisor.Outputs()
	found := make([][]inspection, len(outputs))
	var asking sync.WaitGroup
	for index, output := range outputs {
		asking.Go(func() { found[index] = teller.inspectOutput(ctx, output, subjects) })
	}
	asking.Wait()
	return slices.Concat(found...)
}

func (teller *Teller) inspectOutput(ctx context.Context, output supervisor.Output, subjects []*pb.Subject) (found []inspection) {
	var response pb.InspectResponse
	if err := teller.call(ctx, output, pb.Output_Inspect_FullMethodName, &pb.InspectRequest{Subjects: subjects}, &response); err != nil {
		return teller.byCursors(ctx, output, subjects, err)
	}
	for _, standing := range response.Standings {
		found = append(found, inspection{fates: standing.Fates, Standing: Standing{
			Destination: destinationOf(output.Name, standing.Destination), Forwards: standing.Destination.GetForwards(),
			State: tidy(standing.State, longestName), Trouble: tidy(standing.Trouble, longestCause), MutedUntil: timeOf(standing.MutedUntilMs),
			Waiting: standing.Waiting, OldestWaiting: timeOf(standing.OldestWaitingMs), LastSaid: timeOf(standing.LastSaidMs),
			Failures: standing.Failures, Skipped: standing.Skipped,
		}})
	}
	return found
}

func destinationOf(plugin string, told *pb.Destination) Destination {
	return Destination{plugin, tidy(told.GetName(), longestName), tidy(told.GetAddress(), longestName)}
}

func fateOf(destination Destination, told *pb.Fate) Fate {
	fate := Fate{
		Destination: destination, Verdict: tidy(told.Verdict, longestName), Time: timeOf(told.TimeMs),
		Key: tidy(told.Key, longestName), Detail: tidy(told.Detail, longestCause),
	}
	for _, pattern := range told.Patterns[:min(len(told.Patterns), mostPatterns)] {
		fate.Patterns = append(fate.Patterns, tidy(pattern, longestName))
	}
	return fate
}

// timeOf is zero for a time that JSON could not hold.
func timeOf(milliseconds int64) time.Time {
	if moment := time.UnixMilli(milliseconds).UTC(); milliseconds > 0 && moment.Year() <= 9999 {
		return moment
	}
	return time.Time{}
}

// SayTest says one line in a destination, whatever its filters. Its errors are the router's.
func (teller *Teller) SayTest(ctx context.Context, destination Destination, text string) error {
	outputs := teller.supervisor.Outputs()
	index := slices.IndexFunc(outputs, func(output supervisor.Output) bool { return names.Fold(output.Name) == names.Fold(destination.Plugin) })
	if index < 0 {
		return router.Errorf(router.NotFound, "there is no such output")
	}
	if text = strings.TrimSpace(tidy(text, longestCause)); text == "" {
		return router.Errorf(router.BadRequest, "the line is empty")
	}
	request := &pb.SayTestRequest{Text: text, Destination: &pb.Destination{Name: tidy(destination.Name, longestName), Address: tidy(destination.Address, longestName)}}
	var response pb.SayTestResponse
	if err := teller.call(ctx, outputs[index], pb.Output_SayTest_FullMethodName, request, &response); err != nil {
		return router.Errorf(router.Unavailable, "%s", tidy(err.Error(), longestCause))
	}
	if refusal := response.Error; refusal != nil {
		return &router.Error{Code: tidy(cmp.Or(refusal.Code, router.Unavailable), longestName), Message: tidy(refusal.Message, longestCause)}
	}
	return nil
}
