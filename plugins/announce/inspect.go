package announce

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/plugins/payload"
	pb "github.com/fbihub/fbihub/proto"
)

const (
	mostSubjects = 20
	// countingTime bounds one look at all backlogs. What is left over counts as waiting, and the next look goes on from there.
	countingTime = 500 * time.Millisecond
)

// tally counts the events after one position, and up to another, that a destination may want.
type tally struct {
	after, through, count uint64
	oldest                time.Time
}

// Inspect is the plugin contract's.
func (plugin *plugin) Inspect(ctx context.Context, request *pb.InspectRequest) (*pb.InspectResponse, error) {
	if len(request.Subjects) > mostSubjects {
		return nil, fmt.Errorf("ask about at most %d subjects", mostSubjects)
	}
	plugin.inspecting.Lock()
	defer plugin.inspecting.Unlock()
	response, deadline := &pb.InspectResponse{}, time.Now().Add(countingTime)
	if len(plugin.bots) == 0 {
		return response, nil
	}
	subjects, err := plugin.bots[0].history.subjects(ctx, request.Subjects)
	if err != nil {
		return nil, err
	}
	for _, bot := range plugin.bots {
		present := map[string]bool{}
		for _, destination := range bot.all() {
			standing := destination.standing()
			if err := destination.feed.count(ctx, standing, deadline); err != nil {
				return nil, err
			}
			standing.Fates = fatesOf(subjects, request, func(subject subject) *pb.Fate { return destination.feed.fate(subject, standing) })
			response.Standings, present[destination.Name] = append(response.Standings, standing), true
		}
		for _, table := range bot.Channels {
			if !present[table.Name] && bot.change(table.Name).Parted {
				parted := func(subject) *pb.Fate {
					return &pb.Fate{Verdict: verdictUnknown, Detail: "an admin has had the bot leave"}
				}
				response.Standings = append(response.Standings, &pb.Standing{Destination: bot.describe(table), State: "parted", Fates: fatesOf(subjects, request, parted)})
			}
		}
	}
	return response, nil
}

func fatesOf(subjects []subject, request *pb.InspectRequest, fate func(subject) *pb.Fate) (fates []*pb.Fate) {
	for index, subject := range subjects {
		switch {
		case subject.event != nil:
			fates = append(fates, fate(subject))
		case subject.unread:
			fates = append(fates, &pb.Fate{Verdict: verdictShutOut, Key: "allow", Detail: "the plugin may not read " + request.Subjects[index].Channel})
		default:
			fates = append(fates, &pb.Fate{})
		}
	}
	return fates
}

// subjects leaves out the event of a channel that is not followed, or that no longer has it.
func (history *history) subjects(ctx context.Context, asked []*pb.Subject) ([]subject, error) {
	subjects := make([]subject, len(asked))
	for index, asked := range asked {
		channel := strings.ToLower(asked.Channel)
		source := slices.Index(history.sources, channel)
		if subjects[index].unread = slices.Contains(history.unread, channel); source < 0 || asked.Seq == 0 {
			continue
		}
		event, err := history.following(ctx, position{source, asked.Seq - 1})
		if err != nil {
			return nil, err
		}
		if event == nil || event.Seq != asked.Seq {
			continue
		}
		if subjects[index].event = event; asked.Commit == "" || !slices.Contains(sources, channel) {
			continue
		}
		for _, item := range event.items() {
			for _, commit := range append(slices.Clone(item.arrived), item) {
				if commit.Kind == kindCommit && commit.revision == payload.Revision(asked.Commit) {
					subjects[index].commit = commit
				}
			}
		}
	}
	return subjects, nil
}

func (network Network) describe(table Channel) *pb.Destination {
	described := network.destination(table)
	return &pb.Destination{Name: described.Name, Address: described.Address, Forwards: described.Forwards}
}

func (destination *destination) standing() *pb.Standing {
	bot := destination.bot
	standing := &pb.Standing{
		Destination: bot.describe(destination.Channel), State: "ready",
		Failures: destination.failures.Load() + bot.failures.Load(), Skipped: destination.skipped.Load(),
	}
	if change := bot.change(destination.Name); change.mutes(time.Now()) {
		standing.State, standing.MutedUntilMs = "muted", change.MutedUntil.UnixMilli()
	}
	bot.mutex.Lock()
	defer bot.mutex.Unlock()
	switch trouble := destination.problem(); {
	case bot.down != nil:
		standing.State, standing.Trouble = "failing", bot.Address+" is down: "+bot.down.Error()
	case trouble != "":
		standing.State, standing.Trouble = "failing", trouble
	}
	standing.Trouble = strings.ToValidUTF8(standing.Trouble, "\uFFFD")
	return standing
}

// count fills in what waits, and when the last line was said.
func (feed *feed) count(ctx context.Context, standing *pb.Standing, deadline time.Time) error {
	heads := feed.history.view.Load().heads
	for _, place := range feed.places {
		feed.ledger.mutex.Lock()
		reached := place.seq
		if pages := feed.ledger.fates.value.Sources[feed.history.sources[place.source]]; pages != nil && len(pages.Times) > 0 {
			standing.LastSaidMs = max(standing.LastSaidMs, int64(pages.Times[len(pages.Times)-1][1]))
		}
		feed.ledger.mutex.Unlock()
		head := heads[place.source]
		if place.tally.after != reached {
			place.tally = tally{after: reached, through: reached}
		}
		// The first is always looked at, for its age.
		for tally := &place.tally; tally.through < head && (tally.through == reached || time.Now().Before(deadline)); {
			event, err := feed.history.following(ctx, position{place.source, tally.through})
			if err != nil {
				return err
			}
			if event == nil {
				tally.through = head
			} else if tally.through = event.Seq; feed.forwards || len(feed.wanted(event)) > 0 {
				if tally.count++; tally.oldest.IsZero() {
					tally.oldest = event.Time
				}
			}
		}
		standing.Waiting += place.tally.count + head - min(place.tally.through, head)
		if oldest := place.tally.oldest; !oldest.IsZero() && (standing.OldestWaitingMs == 0 || oldest.UnixMilli() < standing.OldestWaitingMs) {
			standing.OldestWaitingMs = oldest.UnixMilli()
		}
	}
	return nil
}
