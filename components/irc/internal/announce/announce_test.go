package announce

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// world plays both the hub and the network, and keeps a journal of calls.
type world struct {
	events   []plugins.Event
	position uint64
	failures map[string]error // each strikes once, at the call of that name
	stopAt   string
	stop     context.CancelFunc
	journal  []string
}

func (world *world) call(ctx context.Context, name string) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	world.journal = append(world.journal, name)
	if name == world.stopAt {
		world.stop()
	}
	defer delete(world.failures, name)
	return world.failures[name]
}

func (world *world) Next(context.Context) (plugins.Page, error) {
	if int(world.position) == len(world.events) {
		return plugins.Page{}, io.EOF
	}
	return plugins.Page{Events: world.events[world.position:]}, nil
}

func (world *world) Acknowledge(ctx context.Context, seq uint64, changes ...plugins.Change) error {
	world.position = seq
	return world.call(ctx, fmt.Sprint("acknowledge ", seq, strings.Repeat(" and delete", len(changes))))
}

func (world *world) Set(ctx context.Context, changes ...plugins.Change) error {
	return world.call(ctx, "set "+string(changes[0].Value))
}

func (world *world) Say(ctx context.Context, _ client.Speech, lines []client.Line) (int, error) {
	for said, line := range lines {
		if err := world.call(ctx, line(400)); err != nil {
			return said, err
		}
	}
	return len(lines), nil
}

func (world *world) Delete(context.Context) error { return nil }

func (world *world) AwaitJoin(context.Context, string) (uint64, error) { return 1, nil }

func (world *world) History(_ context.Context, after uint64) (plugins.Page, error) {
	return plugins.Page{Events: world.events[after:min(int(after)+5, len(world.events))], Head: uint64(len(world.events))}, nil
}

// pushOf has a commit for each word.
func pushOf(words string) []byte {
	var commits []string
	for word := range strings.FieldsSeq(words) {
		commits = append(commits, fmt.Sprintf(`{"project":"p","message":%q}`, word))
	}
	return []byte("[" + strings.Join(commits, ",") + "]")
}

func TestFeed(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		events  []string
		world   world
		partial partial
		age     time.Duration
		want    []string
	}{
		"silent events share one write": {
			events: []string{"", "a", "", ""},
			want:   []string{"a", "acknowledge 2", "acknowledge 4"},
		},
		"a failed line is tried again": {
			events: []string{"a b c"},
			world:  world{failures: map[string]error{"b": errors.New("refused")}},
			want:   []string{"a", "b", "b", "c", "acknowledge 1"},
		},
		"an unsayable line is skipped": {
			events: []string{"a b"},
			world:  world{failures: map[string]error{"a": client.ErrUnsayable}},
			want:   []string{"a", "b", "acknowledge 1"},
		},
		"an unavailable store repeats no line": {
			events: []string{"a"},
			world:  world{failures: map[string]error{"acknowledge 1": &plugins.Error{Code: plugins.CodeUnavailable}}},
			want:   []string{"a", "acknowledge 1", "acknowledge 1"},
		},
		"a stop after the last line acknowledges": {
			events: []string{"a", "b"},
			world:  world{stopAt: "a"},
			want:   []string{"a", "acknowledge 1"},
		},
		"a stop half way is recorded": {
			events: []string{"a b c"},
			world:  world{stopAt: "b"},
			want:   []string{"a", "b", `set {"seq":1,"lines":2}`},
		},
		"a stale backlog is summed up": {
			events: append(slices.Repeat([]string{"a b"}, 6), "newest", ""),
			age:    time.Hour,
			want:   []string{"(12 commits while I was away: 12 in p)", "acknowledge 6", "newest", "acknowledge 7", "acknowledge 8"},
		},
		"a short backlog is said, however stale": {
			events: []string{"a", "b"},
			age:    time.Hour,
			want:   []string{"a", "acknowledge 1", "b", "acknowledge 2"},
		},
		"a recorded stop is resumed": {
			events:  []string{"a b c", "d"},
			partial: partial{Seq: 1, Lines: 2},
			want:    []string{"c", "acknowledge 1 and delete", "d", "acknowledge 2"},
		},
	} {
		t.Run(name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				ctx, stop := context.WithCancel(t.Context())
				defer stop()
				world := &test.world
				world.stop = stop
				for index, data := range test.events {
					world.events = append(world.events, plugins.Event{Seq: uint64(index + 1), Data: pushOf(data), Time: time.Now().Add(-test.age)})
				}
				place := &place{cursor: world, set: world.Set, history: world.History, partial: test.partial}
				destination := Destination{Style: styleWith(t, "{{.Subject}}"), Muted: func(time.Time) bool { return false }}
				err := (&feed{Destination: destination, source: payload.Commits, place: place, speaker: world, logger: slog.New(slog.DiscardHandler)}).run(ctx)
				if !slices.Equal(world.journal, test.want) {
					t.Errorf("got %q and then %v, want %q", world.journal, err, test.want)
				}
			})
		})
	}
}

func TestStoredNamesDoNotChange(t *testing.T) {
	t.Parallel()
	name, key := storedNames(payload.Commits, Destination{Network: 2, Channel: "#Widget"})
	if name != "2/#widget" || key != "partial/#commits/2/#widget" {
		t.Errorf("got %q and %q", name, key)
	}
}
