package jetstore

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fbihub/fbihub/hub/internal/commit"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/store/storetest"
	"github.com/fbihub/fbihub/internal/testkit"
	"github.com/fbihub/fbihub/internal/testkit/natstest"
)

func TestHubsThatContendLoseNoUpdateAndShareKeys(t *testing.T) {
	t.Parallel()
	const hubs, rounds = 3, 40
	cluster := newCluster(natstest.Start(t, ""))
	var stores []*Store
	for hub := range hubs {
		stores = append(stores, open(t, cluster, fmt.Sprint("hub", hub)))
	}
	var workers sync.WaitGroup
	for _, store := range stores {
		workers.Go(func() {
			for round := 0; round < rounds && !t.Failed(); {
				found, err := store.Get(storetest.Space, []string{"count"})
				if err != nil {
					t.Error(err)
					return
				}
				count, _ := strconv.Atoi(string(found[0].Value))
				write := storetest.Event(strconv.Itoa(round), fmt.Sprint("key", round))
				write.Changes = []router.Change{storetest.Change("count", strconv.Itoa(count+1), router.IfVersion, found[0].Version)}
				if outcome := <-storetest.Submit(store, write); outcome.Err == nil {
					round++
				} else if router.AsError(outcome.Err).Code != router.Conflict {
					t.Error(outcome.Err)
				}
			}
		})
	}
	workers.Wait()
	var want []string
	for round := range rounds {
		want = append(want, strconv.Itoa(round))
	}
	storetest.Equal(t, string(storetest.Get(t, stores[0], "count").Value), strconv.Itoa(hubs*rounds))
	storetest.Equal(t, storetest.Payloads(t, stores[1], 0, 1000), strings.Join(want, " "))
}

// proposal is a commit of an event, its key and a value, which a hub has worked out under a claim.
type proposal struct {
	claim *mark
	plan  *plan
}

func workOut(t *testing.T, store *Store, data string) proposal {
	t.Helper()
	claim, err := store.claim(t.Context(), 0)
	storetest.Must(t, err)
	tx := newTransaction(newView(t.Context(), store, claim.Heads))
	storetest.Must(t, errors.Join(
		tx.Append(storetest.Channel, &router.Event{Data: []byte(data)}), tx.Set(storetest.Change("a", data, router.Always, 0)),
		tx.Remember(storetest.Channel, commit.HashOf(data), time.Now()), tx.err,
	))
	return proposal{claim, tx.plan}
}

func TestOthersFinishTheCommitOfAHubThatDied(t *testing.T) {
	t.Parallel()
	server := natstest.Start(t, "max_payload: 16KB")
	for _, data := range []string{"1", strings.Repeat("1", 30_000)} {
		for written := range 4 {
			t.Run(fmt.Sprint(len(data), " bytes after ", written, " streams"), func(t *testing.T) {
				t.Parallel()
				cluster := newCluster(server)
				dying, survivor := open(t, cluster, "a"), open(t, cluster, "b")
				made := workOut(t, dying, data)
				_, err := dying.propose(t.Context(), made.claim, made.plan, 0, 0)
				storetest.Must(t, err)
				for _, run := range made.plan.runs[:written] {
					run.messages = run.messages[:(len(run.messages)+1)/2]
					storetest.Must(t, dying.write(t.Context(), run))
				}
				dying.disconnect()

				// By the next commit, by a plugin's start, or with nothing happening.
				switch written % 3 {
				case 0:
					storetest.Equal(t, storetest.Commit(t, survivor, storetest.Event("2", data)), router.Receipt{Duplicate: true})
				case 1:
					storetest.Must(t, survivor.Settle())
				default:
					testkit.Eventually(t, "the commit", func() bool {
						return storetest.Get(t, survivor, "a").Version > 0 && storetest.Span(t, survivor).Head > 0
					})
				}
				storetest.Equal(t, string(storetest.Get(t, survivor, "a").Value), data)
				storetest.Equal(t, storetest.Commit(t, survivor, storetest.Event("2", "")), router.Receipt{Seq: 2})
				storetest.Equal(t, storetest.Payloads(t, survivor, 0, 1), data)
			})
		}
	}
}

func TestAHubThatWakesUpLateChangesNothing(t *testing.T) {
	t.Parallel()
	cluster := newCluster(natstest.Start(t, ""))
	slow, other := open(t, cluster, "a"), open(t, cluster, "b")

	made := workOut(t, slow, "1")
	storetest.Commit(t, other, storetest.Event("2", ""))
	_, err := slow.propose(t.Context(), made.claim, made.plan, 0, 0)
	storetest.Equal(t, err, errOvertaken)

	made = workOut(t, slow, "3")
	_, err = slow.propose(t.Context(), made.claim, made.plan, 0, 0)
	storetest.Must(t, err)
	storetest.Commit(t, other, storetest.State(storetest.Change("a", "newer", router.Always, 0)))
	// The same proposal again stands for a retry after a lost answer.
	slow.committer.number--
	planned, err := slow.propose(t.Context(), made.claim, made.plan, 0, 0)
	storetest.Equal(t, planned == nil && err == nil, true)
	storetest.Must(t, slow.execute(t.Context(), made.plan))
	storetest.Equal(t, storetest.Payloads(t, other, 0, 10), "2 3")
	storetest.Equal(t, string(storetest.Get(t, other, "a").Value), "newer")
}

// A deposed leader lacks the last commits. Here they are made up, so that the one server lacks them.
func TestACommitDoesNotBelieveAServerThatIsBehind(t *testing.T) {
	t.Parallel()
	store := open(t, newCluster(natstest.Start(t, "")), "a")
	storetest.Commit(t, store, storetest.State(storetest.Change("a", "1", router.Always, 0)))
	version := storetest.Get(t, store, "a").Version
	prefetch := func(floors recents, write *router.Write) error {
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		defer cancel()
		return newView(ctx, store, floors).prefetch([]*router.Write{write})
	}
	keyed, conditional := &router.Write{Channel: "#live", Key: "key"}, storetest.State(storetest.Change("a", "2", router.IfVersion, version))
	storetest.Must(t, errors.Join(prefetch(nil, keyed), prefetch(nil, conditional)))
	storetest.Equal(t, prefetch(recents{}.with(store.bucket(keysBucket), 1, recentHeads), keyed) != nil, true)

	_, err := store.swap(t.Context(), store.replaced(version), 0, nil)
	storetest.Must(t, err)
	storetest.Equal(t, prefetch(nil, conditional) != nil, true)

	storetest.Commit(t, store, storetest.Event("1", ""))
	storetest.Equal(t, errors.Is(store.checkRemoved(t.Context(), storetest.Channel, 2), errPartGone), true)
}

func TestAShorterKeepMakesRoomInAFullStore(t *testing.T) {
	t.Parallel()
	store := open(t, newCluster(natstest.Start(t, "jetstream { max_file_store: 1MB }")), "a")
	write := func() error {
		return (<-storetest.Submit(store, storetest.Event(strings.Repeat("1", 100_000), ""))).Err
	}
	testkit.Eventually(t, "the store to fill", func() bool { return write() != nil })
	storetest.Must(t, store.SetRetention(map[string]router.Kept{storetest.Channel: {Keep: time.Second}}))
	testkit.Eventually(t, "room", func() bool { return write() == nil })
}
