// Package mesh carries messages of any size between the hubs of a cluster, over core NATS.
//
// A message arrives at most once, and those of one hub arrive in the order in
// which they were sent, whatever their subjects. A hub does not hear itself.
package mesh

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fbihub/fbihub/hub/internal/cluster/broker"
	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/internal/names"
)

// Everyone is the subject that all hubs want.
const Everyone = "all"

const leaveTimeout = time.Second

// Hub is the subject that one hub wants.
func Hub(name string) string { return Subject("hub", names.Fold(name)) }

// Subject names one of a family of subjects. The name may be any text.
func Subject(family, name string) string { return family + "." + broker.Token(name) }

// Handler takes a message, whose bytes it may keep. What it returns is the answer, if
// the message is a question. All handlers run on one goroutine, and must not wait.
type Handler func(hub string, data []byte) (answer []byte)

// Mesh is one hub's end. Any goroutine may call it.
type Mesh struct {
	name       string
	prefix     string
	instance   uint64 // tells this run of the hub from earlier ones
	connection *broker.Connection
	handlers   sync.Map // kind to Handler
	dropped    atomic.Uint64

	inbox     inbox
	outbox    outbox
	roll      roll
	questions questions
	barrier   barrier

	closing <-chan struct{}
	stop    context.CancelFunc
	workers sync.WaitGroup
}

// Open connects as a hub, but does not make it known: see Join.
func Open(cluster *config.Cluster, name string) (_ *Mesh, err error) {
	ctx, stop := context.WithCancel(context.Background())
	mesh := &Mesh{name: name, prefix: cluster.Prefix + ".", instance: rand.Uint64(), closing: ctx.Done(), stop: stop}
	mesh.inbox = inbox{messages: make(chan *nats.Msg, inboxLength), room: make(chan struct{}, 1), senders: map[uint64]*sender{}}
	mesh.outbox.wanted, mesh.outbox.changed, mesh.outbox.filled = map[string]int{}, map[string]bool{}, make(chan struct{}, 1)
	mesh.roll.members, mesh.questions.open, mesh.barrier.turn = map[string]*member{}, map[string]*question{}, make(chan struct{}, 1)
	if mesh.connection, err = broker.Dial(cluster, name, "routing", mesh.awaitRoom); err != nil {
		stop()
		return nil, err
	}
	mesh.Handle(pingKind, func(string, []byte) []byte { return nil })
	mesh.Want(mesh.replySubject("*"))
	mesh.workers.Go(mesh.receiveLoop)
	mesh.workers.Go(mesh.sendLoop)
	return mesh, nil
}

// Join makes the hub known, and learns of the others. It fails if one of them has its name.
func (mesh *Mesh) Join() error {
	if _, _, err := mesh.Ask(Hub(mesh.name), pingKind, nil); err == nil {
		return fmt.Errorf("a running hub of the cluster is named %q too; give each hub its own name", mesh.name)
	}
	mesh.Want(Everyone)
	mesh.Want(Hub(mesh.name))
	mesh.roll.joined.Store(true)
	mesh.RollCall()
	return nil
}

// Name is this hub's.
func (mesh *Mesh) Name() string { return mesh.name }

// Handle sets what takes the messages of a kind. Those of a kind without a handler are ignored.
func (mesh *Mesh) Handle(kind string, handler Handler) { mesh.handlers.Store(kind, handler) }

type laterHandler func(question []byte, answer func([]byte))

// HandleLater is for questions that take time. The handler must not wait, but any goroutine may answer.
func (mesh *Mesh) HandleLater(kind string, handler func(question []byte, answer func([]byte))) {
	mesh.handlers.Store(kind, laterHandler(handler))
}

// IsUp reports whether NATS is within reach.
func (mesh *Mesh) IsUp() bool { return mesh.connection.Outage() == 0 }

// Dropped counts the messages that could not be sent.
func (mesh *Mesh) Dropped() uint64 { return mesh.dropped.Load() }

// Close sends what is queued, and tells the others that this hub is gone.
func (mesh *Mesh) Close() {
	if mesh.roll.joined.Swap(false) {
		mesh.Send(Everyone, leaveKind, nil)
	}
	mesh.stop()
	// Closing the connection ends a write that hangs, at the latest when that times out.
	abort := time.AfterFunc(leaveTimeout, mesh.connection.Close)
	defer abort.Stop()
	mesh.workers.Wait()
	mesh.connection.Close()
}

// The failures of Ask.
var (
	ErrNobody      = errors.New("no hub wants the subject")
	ErrUnreachable = errors.New("no answer came over NATS")
)
