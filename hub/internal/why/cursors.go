package why

import (
	"context"
	"errors"
	"regexp"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/supervisor"
	pb "github.com/fbihub/fbihub/proto"
)

// The states of a destination whose output does not answer, and of one whose output does not serve Output.
const down, unknown = "down", "unknown"

// byCursors tells what the store knows of the destinations of an output that does not answer.
// Their filters are not known here, so every event past a cursor counts as waiting.
func (teller *Teller) byCursors(ctx context.Context, output supervisor.Output, subjects []*pb.Subject, cause error) (found []inspection) {
	if len(output.Destinations) == 0 {
		return nil
	}
	state, trouble := down, cause.Error()
	if errors.Is(cause, supervisor.ErrNoOutput) {
		state = unknown
	} else if !output.IsReady() && output.LastError != "" {
		trouble += ": " + output.LastError
	}
	trouble = tidy(trouble, longestCause)
	cursors, _ := teller.supervisor.Cursors(output.Name) // without them, less is told
	byName := byDestination(cursors)
	heads, times, deadline := teller.router.Heads(), map[Place]time.Time{}, time.Now().Add(time.Second)
	for _, declared := range output.Destinations {
		told := inspection{Standing: Standing{Destination: destinationOf(output.Name, declared), Forwards: declared.Forwards, State: state, Trouble: trouble}}
		places := byName[strings.ToLower(declared.Name)]
		for channel, seq := range places {
			if seq >= heads[channel] {
				continue
			}
			next := Place{channel, seq + 1}
			if _, known := times[next]; !known && ctx.Err() == nil && time.Now().Before(deadline) {
				times[next] = teller.timeFrom(next)
			}
			if told.Waiting += heads[channel] - seq; !times[next].IsZero() && (told.OldestWaiting.IsZero() || times[next].Before(told.OldestWaiting)) {
				told.OldestWaiting = times[next]
			}
		}
		for _, subject := range subjects {
			fate := &pb.Fate{Verdict: unknown, Detail: trouble}
			switch seq, isFollowed := places[subject.Channel]; {
			case !isFollowed && (len(places) > 0 || !output.MayRead(subject.Channel)):
				fate = &pb.Fate{}
			case isFollowed && seq < subject.Seq:
				if fate.Verdict, fate.Detail = "waiting", "for the plugin"; state == down {
					fate.Detail = trouble
				}
			case isFollowed:
				fate.Detail = "it has been dealt with, but " + trouble
			}
			told.fates = append(told.fates, fate)
		}
		found = append(found, told)
	}
	return found
}

// timeFrom is that of the first event that is kept, from a place on. It is zero if none can be read.
func (teller *Teller) timeFrom(place Place) time.Time {
	if events, _ := teller.store.Read(place.Channel, place.Seq-1, 1); len(events) > 0 {
		return events[0].Time.UTC()
	}
	return time.Time{}
}

// serverNumber comes before a destination's name in the kit's cursors.
var serverNumber = regexp.MustCompile(`^\d+/`)

// byDestination sorts cursors by name, and then by channel. Of namesakes on several servers it takes the slowest.
func byDestination(cursors map[string]uint64) map[string]map[string]uint64 {
	byName := map[string]map[string]uint64{}
	for key, seq := range cursors {
		channel, name, _ := strings.Cut(key, "\n")
		if name = strings.ToLower(serverNumber.ReplaceAllString(name, "")); byName[name] == nil {
			byName[name] = map[string]uint64{}
		}
		if other, found := byName[name][channel]; !found || seq < other {
			byName[name][channel] = seq
		}
	}
	return byName
}
