package mesh

import (
	"bytes"
	"errors"
	"slices"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/internal/testkit"
	"github.com/fbihub/fbihub/internal/testkit/natstest"
)

func join(t *testing.T, server *natstest.Server, name string) *Mesh {
	t.Helper()
	mesh, err := Open(&config.Cluster{NATS: []string{server.URL()}, Prefix: "test"}, name)
	testkit.Must(t, err)
	t.Cleanup(mesh.Close)
	testkit.Must(t, mesh.Join())
	return mesh
}

func TestASlowHubGetsEachMessageOnceAndInOrder(t *testing.T) {
	t.Parallel()
	const messages = 3 * inboxLength
	server := natstest.Start(t, "max_payload: 16KB")
	sender, receiver := join(t, server, "a"), join(t, server, "b")
	sizes := map[int]int{0: 0, 1: 8 << 10, 2: 20_000}
	message := func(number int) []byte {
		size, isOdd := sizes[number%500]
		if !isOdd {
			size = 1
		}
		return bytes.Repeat([]byte{byte(number)}, size)
	}
	var count atomic.Int64
	receiver.Handle("test", func(hub string, data []byte) []byte {
		number := int(count.Load())
		if number == 0 {
			time.Sleep(300 * time.Millisecond) // the queue fills
		}
		if hub != "a" || !bytes.Equal(data, message(number)) {
			t.Errorf("message %d has %d bytes, from %s", number, len(data), hub)
		}
		count.Add(1)
		return nil
	})
	for _, subject := range []string{"x.y", "x.*", "x.>"} {
		receiver.Want(subject)
	}
	testkit.Eventually(t, "the hubs to meet", func() bool { return len(receiver.Hubs()) == 1 })
	receiver.Await()
	for number := range messages {
		sender.Send([]string{"x.y", "x.z", "x.y.z"}[number%3], "test", message(number))
		sender.Pace()
	}
	testkit.Eventually(t, "every message", func() bool { return count.Load() == messages || t.Failed() })
}

func TestQuestions(t *testing.T) {
	t.Parallel()
	server := natstest.Start(t, "")
	asker, other := join(t, server, "a"), join(t, server, "B")
	other.Handle("echo", func(hub string, data []byte) []byte { return append(data, hub...) })
	if hub, answer, err := asker.Ask(Hub("b"), "echo", []byte("from ")); hub != "B" || string(answer) != "from a" || err != nil {
		t.Errorf("got %q from %s, %v", answer, hub, err)
	}
	if _, _, err := asker.Ask(Hub("c"), "echo", nil); !errors.Is(err, ErrNobody) {
		t.Errorf("a hub that is not there gives %v", err)
	}
	if hubs := asker.Hubs(); !slices.Equal(hubs, []string{"B"}) {
		t.Errorf("the roll has %q", hubs)
	}
	server.Kill()
	if _, _, err := asker.Ask(Hub("b"), "echo", nil); !errors.Is(err, ErrUnreachable) {
		t.Errorf("without NATS it gives %v", err)
	}
}

func TestAMessageThatLacksAPartIsDropped(t *testing.T) {
	for name, numbers := range map[string][]uint64{"first": {2, 3, 4}, "middle": {1, 3, 4}, "last": {1, 2, 4}} {
		frames := []frame{{part: 0, left: 2}, {part: 1, left: 1}, {part: 2}, {}}
		inbox, whole := inbox{senders: map[uint64]*sender{}}, ""
		for _, number := range numbers {
			frame := frames[number-1]
			frame.number, frame.data = number, []byte{'0' + byte(number)}
			if data, isWhole := inbox.assemble(&frame); isWhole {
				whole += string(data)
			}
		}
		if whole != "4" {
			t.Errorf("without the %s part, %q came through", name, whole)
		}
	}
}
