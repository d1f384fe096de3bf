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

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

// world plays both the hub and the network, and keeps a journal of calls.
type world struct {
	page     plugins.Page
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

func (world *world) Next(context.Context) (page plugins.Page, err error) {
	if page, world.page = world.page, page; page.Events == nil {
		err = io.EOF
	}
	return page, err
}

func (world *world) Acknowledge(ctx context.Context, seq uint64, changes ...plugins.Change) error {
	return world.call(ctx, fmt.Sprint("acknowledge ", seq, strings.Repeat(" and delete", len(changes))))
}

func (world *world) Set(ctx context.Context, changes ...plugins.Change) error {
	return world.call(ctx, "set "+string(changes[0].Value))
}

func (world *world) Say(ctx context.Context, _ string, lines []client.Line) (int, error) {
	for said, line := range lines {
		if err := world.call(ctx, line(400)); err != nil {
			return said, err
		}
	}
	return len(lines), nil
}

func lineForEachWord(data []byte) (lines []payload.Line, _ error) {
	for word := range strings.FieldsSeq(string(data)) {
		lines = append(lines, payload.Line{{Text: word}})
	}
	return lines, nil
}

func TestFeed(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		events  []string
		world   world
		partial partial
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
					world.page.Events = append(world.page.Events, plugins.Event{Seq: uint64(index + 1), Data: []byte(data)})
				}
				place := &place{cursor: world, set: world.Set, partial: test.partial}
				err := (&feed{place: place, speaker: world, render: lineForEachWord, logger: slog.New(slog.DiscardHandler)}).run(ctx)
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
