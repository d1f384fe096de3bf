package mesh

import (
	"log/slog"
	"maps"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/time/rate"
)

const (
	// The library drops what a full queue cannot take. So reading pauses at inboxPause,
	// which leaves room for all that one read can hold, and NATS slows the senders down.
	inboxLength = 4096
	inboxPause  = 128
	// maxMessage is above the highest limit on a packet.
	maxMessage = 2<<30 - 1
)

// inbox is for the goroutine that receives, but for its channels.
type inbox struct {
	messages chan *nats.Msg
	room     chan struct{}
	senders  map[uint64]*sender // by instance
}

type sender struct {
	heard   time.Time
	number  uint64 // of its last frame
	partial []byte // the parts so far of a message that has more
}

func (mesh *Mesh) awaitRoom() {
	for len(mesh.inbox.messages) >= inboxPause {
		select {
		case <-mesh.inbox.room:
		case <-mesh.closing:
			return
		}
	}
}

func (mesh *Mesh) receiveLoop() {
	ticker, warnings := time.NewTicker(beatInterval), rate.Sometimes{Interval: time.Minute}
	defer ticker.Stop()
	for {
		select {
		case message := <-mesh.inbox.messages:
			if len(mesh.inbox.messages) < inboxPause/2 {
				nudge(mesh.inbox.room)
			}
			if err := mesh.receive(message); err != nil {
				warnings.Do(func() { slog.Warn("a message from NATS is ignored", "subject", message.Subject, "error", err) })
			}
		case <-ticker.C:
			mesh.beat()
			maps.DeleteFunc(mesh.inbox.senders, func(_ uint64, sender *sender) bool { return time.Since(sender.heard) > goneAfter })
		case <-mesh.closing:
			return
		}
	}
}

func (mesh *Mesh) receive(message *nats.Msg) error {
	if len(message.Data) == 0 && message.Header.Get("Status") == "503" {
		mesh.questions.fail(message.Subject)
		return nil
	}
	frame, err := parseFrame(message.Data)
	if err != nil {
		return err
	}
	data, isWhole := mesh.inbox.assemble(&frame)
	if !isWhole {
		return nil
	}
	mesh.hear(&frame)
	if frame.kind == answerKind {
		mesh.questions.answer(message.Subject, frame.hub, data)
	} else if handler, found := mesh.handlers.Load(frame.kind); found {
		if later, isLater := handler.(laterHandler); isLater {
			later(data, func(answer []byte) { mesh.reply(message.Reply, answer) })
		} else if answer := handler.(Handler)(frame.hub, data); message.Reply != "" {
			mesh.reply(message.Reply, answer)
		}
	}
	return nil
}

// assemble drops a frame that comes twice, as it does for overlapping subjects, and a message that lacks a part.
func (inbox *inbox) assemble(frame *frame) (data []byte, isWhole bool) {
	from := inbox.senders[frame.instance]
	if from == nil {
		from = &sender{}
		inbox.senders[frame.instance] = from
	}
	if frame.number <= from.number {
		return nil, false
	}
	follows, earlier := frame.number == from.number+1, from.partial
	from.heard, from.number, from.partial = time.Now(), frame.number, nil
	switch {
	case frame.part == 0:
		data = frame.data
	case follows && earlier != nil && len(earlier) <= maxMessage-len(frame.data):
		data = append(earlier, frame.data...)
	default:
		return nil, false
	}
	if frame.left > 0 {
		from.partial = data
	}
	return data, frame.left == 0
}
