package announce

import (
	"context"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// world plays both the hub and a chat, and keeps a journal of calls.
type world struct {
	failures map[string]error // each strikes once, at the call of that name
	stopAt   string
	stop     context.CancelFunc

	mutex   sync.Mutex
	events  map[string][]plugins.Event
	grown   chan struct{}
	journal []string
	lines   []string // each after the milliseconds since the start
	started time.Time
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

func (world *world) publish(channel, data string, age time.Duration) {
	world.mutex.Lock()
	defer world.mutex.Unlock()
	if world.events == nil {
		world.events = map[string][]plugins.Event{}
	}
	event := plugins.Event{Seq: uint64(len(world.events[channel]) + 1), Data: []byte(data), Time: time.Now().Add(-age)}
	world.events[channel] = append(world.events[channel], event)
	if world.grown != nil {
		close(world.grown)
		world.grown = nil
	}
}

func (world *world) History(_ context.Context, channel string, after uint64, _ int) (plugins.Page, error) {
	world.mutex.Lock()
	defer world.mutex.Unlock()
	head := uint64(len(world.events[channel]))
	return plugins.Page{Events: world.events[channel][min(after, head):min(after+5, head)], Head: head}, nil
}

func (world *world) Await(ctx context.Context, channel string, after uint64) (plugins.Page, error) {
	for {
		world.mutex.Lock()
		if world.grown == nil {
			world.grown = make(chan struct{})
		}
		grown := world.grown
		world.mutex.Unlock()
		if page, _ := world.History(ctx, channel, after, 0); len(page.Events) > 0 {
			return page, nil
		}
		select {
		case <-grown:
		case <-ctx.Done():
			return plugins.Page{}, ctx.Err()
		}
	}
}

func (world *world) enter(context.Context) (bool, error) { return false, nil }

func (world *world) isCalled(string) bool { return true }

func (world *world) muted(time.Time) bool { return false }

func (world *world) say(ctx context.Context, line line) error {
	world.lines = append(world.lines, fmt.Sprint(time.Since(world.started).Milliseconds(), " ", line.draw(within(400))))
	return world.call(ctx, line.draw(within(400)))
}

type worldCursor struct {
	*world
	position uint64
}

func (cursor *worldCursor) Position() uint64 { return cursor.position }

func (cursor *worldCursor) Delete(context.Context) error { return nil }

func (cursor *worldCursor) Acknowledge(ctx context.Context, seq uint64, changes ...plugins.Change) error {
	name := fmt.Sprint("acknowledge ", seq)
	for _, change := range changes {
		if change.Key != "partial" {
			continue
		}
		name += map[bool]string{true: " and delete", false: " and set " + string(change.Value)}[change.Delete]
	}
	cursor.position = seq
	return cursor.call(ctx, name)
}

// run has a feed take all that is or will be published, and stops it a minute after meanwhile has returned.
func (world *world) run(t *testing.T, feed *feed, resume partial, meanwhile func()) {
	ctx, stop := context.WithCancel(t.Context())
	world.stop, world.started = stop, time.Now()
	history, err := openHistory(ctx, world, []string{payload.Commits, payload.Forge})
	if err != nil {
		t.Fatal(err)
	}
	feed.history, feed.speaker, feed.logger, feed.saveDelay = history, world, slog.New(slog.DiscardHandler), time.Second
	var running sync.WaitGroup
	for source := range history.sources {
		feed.places = append(feed.places, &place{position: position{source: source}, cursor: &worldCursor{world: world}})
		running.Go(func() { _ = history.watch(ctx, source) })
	}
	feed.places[0].partial.key, feed.places[0].partial.value = "partial", resume
	feed.places[0].partial.changes()
	running.Go(func() {
		if err := feed.run(ctx); err != nil {
			t.Error(err)
		}
	})
	meanwhile()
	time.Sleep(time.Minute)
	stop()
	running.Wait()
}

// pushOf has a commit for each word.
func pushOf(words string) string {
	var commits []string
	for word := range strings.FieldsSeq(words) {
		commits = append(commits, fmt.Sprintf(`{"project":"p","message":%q}`, word))
	}
	return "[" + strings.Join(commits, ",") + "]"
}

func TestFeed(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		events   []string
		failures map[string]error
		stopAt   string
		partial  partial
		age      time.Duration
		want     []string
	}{
		"silent events share one write": {
			events: []string{"", "a", "", ""},
			want:   []string{"a", "acknowledge 2", "acknowledge 4"},
		},
		"an unavailable store repeats no line": {
			events:   []string{"a"},
			failures: map[string]error{"acknowledge 1": &plugins.Error{Code: plugins.CodeUnavailable}},
			want:     []string{"a", "acknowledge 1", "acknowledge 1"},
		},
		"a stop after the last line acknowledges": {
			events: []string{"a", "b"},
			stopAt: "a",
			want:   []string{"a", "acknowledge 1"},
		},
		"a stop half way is recorded": {
			events: []string{"a b c"},
			stopAt: "b",
			want:   []string{"a", "b", `acknowledge 0 and set {"seq":1,"lines":2}`},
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
				world := &world{failures: test.failures, stopAt: test.stopAt}
				for _, words := range test.events {
					world.publish(payload.Commits, pushOf(words), test.age)
				}
				world.run(t, &feed{filter: &filter{}, style: styleWith(t, "{{.Subject}}")}, test.partial, func() {})
				if !slices.Equal(world.journal, test.want) {
					t.Errorf("got %q, want %q", world.journal, test.want)
				}
			})
		})
	}
}
