package announce

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/plugins/payload"
	pb "github.com/fbihub/fbihub/proto"
)

// subject is an event that someone asks about, or one commit in it.
type subject struct {
	*event
	commit *item
	unread bool // the plugin may not read its channel, so there is no event
}

// fate says what became of a subject. The standing is the destination's, and tells what one that waits is waiting for.
func (feed *feed) fate(subject subject, standing *pb.Standing) *pb.Fate {
	index := slices.IndexFunc(feed.places, func(place *place) bool { return feed.history.sources[place.source] == subject.source })
	switch {
	case index < 0 && feed.forwards:
		return &pb.Fate{Verdict: verdictShutOut, Key: "channels", Detail: subject.source + " is not among them"}
	case index < 0:
		return &pb.Fate{}
	}
	feed.ledger.mutex.Lock()
	defer feed.ledger.mutex.Unlock()
	held, fate := feed.ledger.rulesAt(subject.event)
	if fate != nil {
		return fate
	}
	var commits []*item
	if !feed.forwards {
		choice := choice{&held.filter, &style{Templates: held.Templates}, feed.speaker.isCalled}
		if fate := choice.refusal(subject); fate != nil {
			return fate
		}
		commits = slices.DeleteFunc(choice.wanted(subject.event), func(item *item) bool { return item.Kind != kindCommit })
	}
	pages := cmp.Or(feed.ledger.fates.value.Sources[subject.source], &pages{})
	fate, note := pages.fate(subject.Seq)
	switch {
	case fate == nil && subject.Seq > feed.places[index].seq:
		return feed.prospect(subject, standing)
	case fate == nil && subject.Seq <= pages.Forgotten:
		return &pb.Fate{Verdict: verdictUnknown, Detail: "it passed the filters, and the rest is no longer on record"}
	case fate == nil && (len(pages.Times) < timesKept || subject.Seq > pages.Times[0][0]):
		// Its time would still be kept. A cursor that the hub has forgotten starts afresh, past such events.
		return &pb.Fate{Verdict: verdictUnknown, Detail: "it passed the filters, but the destination has no record of it"}
	case fate == nil:
		fate = &pb.Fate{Verdict: verdictSaid, Detail: "too long ago for the time to be on record"}
	case subject.commit != nil && slices.Contains(note.Taken, subject.commit.id):
		return &pb.Fate{Verdict: verdictSaid, TimeMs: note.Time}
	}
	if fate.Verdict == verdictSaid && subject.commit != nil && !feed.forwards {
		narrow(fate, subject.commit, commits, held.MaxCommits, note)
	}
	return fate
}

// rulesAt returns the rules that held for an event, or else all that can be said of it.
func (ledger *ledger) rulesAt(event *event) (held rules, fate *pb.Fate) {
	for _, era := range slices.Backward(ledger.rules.value.Eras) {
		if after, followed := era.After[event.source]; followed && event.Seq > after {
			if json.Unmarshal(era.Rules, &held) != nil {
				return held, &pb.Fate{Verdict: verdictUnknown, Detail: "the settings of that time cannot be read"}
			}
			return held, nil
		}
	}
	if ledger.rules.value.Cut {
		return held, &pb.Fate{Verdict: verdictUnknown, Detail: "the settings of that time are no longer on record"}
	}
	return held, &pb.Fate{Verdict: verdictUnknown, Detail: "it came before the destination was added, or before records were kept"}
}

// fate returns nil if there is no entry for an event.
func (pages *pages) fate(seq uint64) (fate *pb.Fate, _ note) {
	index := slices.IndexFunc(pages.Times, func(entry [2]uint64) bool { return entry[0] == seq })
	for _, note := range slices.Backward(pages.Notes) {
		// A mute may pass over an event that was told ahead of it.
		if note.After < seq && seq <= note.Through && (note.Verdict != verdictMuted || index < 0) {
			if fate = (&pb.Fate{Verdict: note.Verdict, TimeMs: note.Time, Key: note.Key, Detail: note.Detail}); note.Verdict == verdictMuted {
				fate.TimeMs = 0 // it is that of the run's first
			}
			return fate, note
		}
	}
	if index >= 0 {
		return &pb.Fate{Verdict: verdictSaid, TimeMs: int64(pages.Times[index][1])}, note{}
	}
	return nil, note{}
}

// prospect is the fate of an event that the destination has yet to come to.
func (feed *feed) prospect(subject subject, standing *pb.Standing) *pb.Fate {
	switch {
	case feed.isMuted(subject.event):
		return &pb.Fate{Verdict: verdictMuted}
	case standing.Trouble != "":
		return &pb.Fate{Verdict: verdictWaiting, Detail: standing.Trouble}
	case standing.Waiting <= 1 && time.Since(subject.Time) < hold && !feed.forwards:
		return &pb.Fate{Verdict: verdictWaiting, Detail: "for a moment, in case it is part of a merge"}
	}
	return &pb.Fate{Verdict: verdictWaiting, Detail: fmt.Sprintf("for its turn, with %s in the queue", counted(int(max(standing.Waiting, 1)), "event"))}
}

// narrow turns the fate of a push that was said into that of one of its commits.
func narrow(fate *pb.Fate, commit *item, commits []*item, limit int, note note) {
	if note.Merged {
		limit, commits = min(limit, mostInDigest), slices.DeleteFunc(commits, func(commit *item) bool { return mergeSubject.MatchString(commit.Subject) })
	}
	if index, count := slices.Index(commits, commit), len(commits)+note.Newer; index < 0 {
		fate.Verdict = verdictSummedUp
	} else if index < count-limit {
		fate.Verdict, fate.Key, fate.Detail = verdictSummedUp, "max_commits", fmt.Sprintf("of %d commits in the push, the newest %d got a line", count, limit)
	}
}

// refusal returns nil if the destination wants the subject, or some of it.
func (choice choice) refusal(subject subject) *pb.Fate {
	items := subject.items()
	if len(items) == 0 {
		return &pb.Fate{Verdict: verdictSkipped, Detail: "the event is malformed, or has nothing to say"}
	}
	wanted := choice.wanted(subject.event)
	switch {
	case subject.commit == nil && len(wanted) > 0, slices.Contains(wanted, subject.commit):
		return nil
	case subject.commit == nil:
		return choice.objection(items[len(items)-1]).fate(items[len(items)-1])
	case subject.source == payload.Forge:
		return choice.objectionToArrival(subject.commit).fate(subject.commit)
	}
	return choice.objection(subject.commit).fate(subject.commit)
}

// fate names what the patterns were held against.
func (objection objection) fate(item *item) *pb.Fate {
	fate := &pb.Fate{Verdict: verdictShutOut, Key: objection.key, Patterns: objection.patterns}
	if (objection.key == "paths" || objection.key == "authors") && len(item.arrived) > 0 {
		item = item.arrived[0]
	}
	switch objection.key {
	case heardBefore:
		return &pb.Fate{Verdict: verdictSkipped, Detail: "it had reached a branch that is watched here before"}
	case byAddress:
		fate.Detail = "the notice is for those alone"
	case byTemplate:
		fate.Detail = "the template for " + item.Kind + " gives nothing"
	case "private":
		fate.Detail = "the repository is private"
	case "projects":
		fate.Detail = "the project is " + item.Repository
	case "sources":
		fate.Detail = "the source is " + item.Source
	case "authors":
		fate.Detail = "the author is " + item.Author
	case "branches":
		fate.Detail = "the branch is " + item.Branch
	case "paths":
		fate.Detail = "it changes " + cmp.Or(cut(strings.Join(item.paths, ", "), longestDetail), "no file")
	case "events":
		if fate.Detail = "it is " + strings.TrimSuffix(item.Kind+"."+item.Action, "."); item.isOnRequest() {
			fate.Detail += ", which is heard only if named"
		}
	}
	return fate
}
