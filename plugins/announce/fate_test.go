package announce

import (
	"errors"
	"fmt"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
	pb "github.com/fbihub/fbihub/proto"
)

// commitsOn has a commit for each word, which is also its hash.
func commitsOn(words, more string) string {
	var commits []string
	for word := range strings.FieldsSeq(words) {
		commits = append(commits, fmt.Sprintf(`{"project":"p","branch":"main","commit":%q,"message":%[1]q%s}`, word, more))
	}
	return "[" + strings.Join(commits, ",") + "]"
}

func (world *world) runOnRecord(t *testing.T) *feed {
	feed := &feed{filter: &filter{Branches: patterns{"main"}}, style: styleWith(t, "{{.Subject}}")}
	world.run(t, feed, partial{}, func() {})
	feed.history.lifetime = t.Context()
	fates := feed.ledger.fates.value
	feed.openLedger(plugins.Entry{}, plugins.Entry{})
	feed.ledger.fates.value = fates
	feed.ledger.rules.value.Eras[0].After = map[string]uint64{payload.Commits: 0, payload.Forge: 0}
	return feed
}

func wantVerdicts(t *testing.T, feed *feed, channel string, seq uint64, want map[string]string) {
	t.Helper()
	for commit, verdict := range want {
		subjects, err := feed.history.subjects(t.Context(), []*pb.Subject{{Channel: channel, Seq: seq, Commit: commit}})
		if err != nil {
			t.Fatal(err)
		}
		if fate := feed.fate(subjects[0], &pb.Standing{}); fate.Verdict != verdict {
			t.Errorf("%s: got %v, want %s", commit, fate, verdict)
		}
	}
}

func TestARefusedLineLeavesTheOthersSaid(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		world := &world{failures: map[string]error{"b": Never(errors.New("no"))}}
		world.publish(payload.Commits, commitsOn("a b c", ""), 0)
		wantVerdicts(t, world.runOnRecord(t), payload.Commits, 1, map[string]string{"a": verdictSaid, "b": verdictSkipped, "c": verdictSaid})
	})
}

func TestArrivalsShareTheLimitWithAPushsOwnCommits(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		world := &world{}
		world.publish(payload.Commits, commitsOn("c d", ""), 0)
		world.publish(payload.Forge, `{"kind":"branch","action":"updated","project":"p","ref":"main","commit":"d","commits":2,"arrived":`+
			commitsOn("a b", `,"earlier":["topic"]`)+"}", 0)
		feed := world.runOnRecord(t)
		wantVerdicts(t, feed, payload.Forge, 1, map[string]string{"a": verdictSummedUp, "b": verdictSaid})
		wantVerdicts(t, feed, payload.Commits, 1, map[string]string{"c": verdictSaid, "d": verdictSaid})
	})
}

func TestWhatAFreshCursorPassedOverWasNotSaid(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		world := &world{}
		world.publish(payload.Commits, commitsOn("a", ""), 0)
		feed := world.runOnRecord(t)
		world.publish(payload.Commits, commitsOn("b", ""), 0)
		feed.places[0].seq = 2
		wantVerdicts(t, feed, payload.Commits, 2, map[string]string{"b": verdictUnknown})
	})
}
