package jetstore

import (
	"bytes"
	"fmt"
	"path/filepath"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/store"
	"github.com/fbihub/fbihub/hub/internal/store/storetest"
	"github.com/fbihub/fbihub/internal/testkit"
	"github.com/fbihub/fbihub/internal/testkit/natstest"
)

func submitted(t *testing.T, target router.Store, write router.Write) router.Receipt {
	done := make(chan router.Receipt, 1)
	write.Done = func(receipt router.Receipt, err error) {
		if err != nil {
			t.Error(err)
		}
		done <- receipt
	}
	target.Submit(&write)
	return <-done
}

func backedUp(t *testing.T, cluster *config.Cluster, wrap func(commit.Sink) commit.Sink) *store.Store {
	t.Helper()
	path := filepath.Join(t.TempDir(), "copy")
	storetest.Must(t, store.BuildBackup(path, func(sink commit.Sink) error { return Export(t.Context(), cluster, "a", wrap(sink)) }))
	single, err := store.Open(path, nil)
	storetest.Must(t, err)
	t.Cleanup(func() { _ = single.Close() })
	return single
}

func unwrapped(sink commit.Sink) commit.Sink { return sink }

func TestAnExportAmidWritesShowsOneMoment(t *testing.T) {
	cluster := newCluster(natstest.Start(t, "max_payload: 16KB"))
	// Each commit holds an event, its key, and values that say how far the channel has come.
	numbered := func(channel string, seq uint64) router.Write {
		number := fmt.Append(nil, seq)
		return router.Write{Channel: channel, Keep: true, Key: string(number), Event: router.Event{Origin: "source", Data: number}, Changes: []router.Change{
			{Space: "state/" + channel, Key: "large", Value: append(bytes.Repeat([]byte(" "), 20<<10), number...)},
			{Space: "state/" + channel, Key: fmt.Sprint("each/a.b/c/d/", seq), Value: number},
		}}
	}
	var writers sync.WaitGroup
	var stop atomic.Bool
	var written atomic.Int64
	defer writers.Wait()
	defer stop.Store(true)
	for _, name := range []string{"a", "b"} {
		hub := open(t, cluster, name)
		submitted(t, hub, numbered("#"+name, 1))
		writers.Go(func() {
			for seq := uint64(2); !stop.Load() && !t.Failed(); seq++ {
				submitted(t, hub, numbered("#"+name, seq))
				written.Add(1)
			}
		})
	}
	testkit.Eventually(t, "some writes", func() bool { return written.Load() > 50 })
	for range 3 {
		single := backedUp(t, cluster, unwrapped)
		for _, channel := range []string{"#a", "#b"} {
			span, err := single.Span(channel)
			storetest.Must(t, err)
			large, err := single.Get("state/"+channel, []string{"large"})
			storetest.Must(t, err)
			each, err := single.List("state/"+channel, "each/a.b/c/d/", "", 1<<20)
			storetest.Must(t, err)
			if reached := string(bytes.TrimSpace(large[0].Value)); span.Expired != 0 || reached != fmt.Sprint(span.Head) || uint64(len(each)) != span.Head {
				t.Fatalf("%s spans %v, but its state has reached %q and has %d keys", channel, span, reached, len(each))
			}
			if !submitted(t, single, numbered(channel, span.Head)).Duplicate || submitted(t, single, numbered(channel, span.Head+1)).Seq != span.Head+1 {
				t.Fatalf("the dedupe keys of %s do not end at %d", channel, span.Head)
			}
		}
	}
}

func TestAnExportNamesTheKeysOfChannelsWithoutHistory(t *testing.T) {
	cluster := newCluster(natstest.Start(t, ""))
	write := router.Write{Channel: "#büro/a-b.c", Key: "once", Event: router.Event{Data: []byte("1")}}
	submitted(t, open(t, cluster, "a"), write)
	if !submitted(t, backedUp(t, cluster, unwrapped), write).Duplicate {
		t.Error("the key is not in the backup")
	}
	for name, want := range map[string]string{"#ci": "#ci", "#dev-ops": "#dev-ops", write.Channel: ""} {
		if got := guessChannel(channelID(name)); got != want {
			t.Errorf("took %s for %q", name, got)
		}
	}
}

type watchedSink struct {
	commit.Sink
	afterEvent func()
}

func (sink watchedSink) Event(channel string, event router.Event) error {
	defer sink.afterEvent()
	return sink.Sink.Event(channel, event)
}

func TestEventsThatExpireDuringAnExportLeaveNoGap(t *testing.T) {
	cluster := newCluster(natstest.Start(t, ""))
	hub := open(t, cluster, "a")
	// Two of these do not fit a page.
	data := fmt.Appendf(nil, "%q", bytes.Repeat([]byte("x"), commit.PageBytes*2/3))
	for range 3 {
		submitted(t, hub, router.Write{Channel: "#kept", Keep: true, Event: router.Event{Data: data}})
	}
	single := backedUp(t, cluster, func(sink commit.Sink) commit.Sink {
		return watchedSink{sink, func() {
			storetest.Must(t, hub.SetRetention(map[string]router.Kept{"#kept": {Keep: time.Millisecond}}))
			testkit.Eventually(t, "the events to expire", func() bool {
				span, err := hub.Span("#kept")
				return err == nil && span.Expired == 3
			})
		}}
	})
	if span, err := single.Span("#kept"); err != nil || span != (router.Span{Expired: 3, Head: 3}) {
		t.Fatalf("the backup spans %v: %v", span, err)
	}
}
