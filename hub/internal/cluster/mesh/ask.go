package mesh

import (
	"maps"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// askTimeout is waited out only for a hub that has just died or hangs.
	askTimeout = 2 * time.Second
	// rollCallTime is for the other hubs to answer, once one has.
	rollCallTime = 250 * time.Millisecond

	pingKind   = "ping"
	answerKind = "answer"
)

type questions struct {
	count atomic.Uint64
	mutex sync.Mutex
	open  map[string]*question // by the subject of its answers
}

type question struct {
	answers  map[string][]byte // by hub
	isEnough func(answers map[string][]byte) bool
	done     chan error
}

func (mesh *Mesh) replySubject(last string) string {
	return "reply." + strconv.FormatUint(mesh.instance, 36) + "." + last
}

// Ask returns the first answer of a hub that wants the subject.
func (mesh *Mesh) Ask(subject, kind string, data []byte) (hub string, answer []byte, _ error) {
	return mesh.AskWithin(subject, kind, data, askTimeout)
}

// AskWithin is Ask for an answer that may take longer.
func (mesh *Mesh) AskWithin(subject, kind string, data []byte, timeout time.Duration) (hub string, answer []byte, _ error) {
	answers, err := mesh.ask(subject, kind, data, timeout, func(map[string][]byte) bool { return true })
	for hub, answer := range answers {
		return hub, answer, nil
	}
	return "", nil, err
}

// AskAll returns the answers of the other hubs, by name. One that does not answer in time is left out.
func (mesh *Mesh) AskAll(kind string, data []byte) map[string][]byte {
	hubs := mesh.roll.responsive()
	if len(hubs) == 0 {
		return nil
	}
	lacking := func(answers map[string][]byte) []string {
		return slices.DeleteFunc(slices.Clone(hubs), func(hub string) bool { _, found := answers[hub]; return found })
	}
	answers, _ := mesh.ask(Everyone, kind, data, askTimeout, func(answers map[string][]byte) bool { return len(lacking(answers)) == 0 })
	for _, hub := range lacking(answers) {
		mesh.roll.giveUpOn(hub)
	}
	return answers
}

// RollCall lists the hubs that are running now, without counting on the roll.
func (mesh *Mesh) RollCall() []string {
	mesh.announce()
	first, _, err := mesh.Ask(Everyone, pingKind, nil)
	if err != nil {
		return nil
	}
	answers, _ := mesh.ask(Everyone, pingKind, nil, rollCallTime, func(map[string][]byte) bool { return false })
	answers[first] = nil
	return slices.Sorted(maps.Keys(answers))
}

func (mesh *Mesh) ask(subject, kind string, data []byte, timeout time.Duration, isEnough func(map[string][]byte) bool) (map[string][]byte, error) {
	questions, asked := &mesh.questions, &question{answers: map[string][]byte{}, isEnough: isEnough, done: make(chan error, 1)}
	reply := mesh.prefix + mesh.replySubject(strconv.FormatUint(questions.count.Add(1), 36))
	questions.mutex.Lock()
	questions.open[reply] = asked
	questions.mutex.Unlock()
	err := ErrUnreachable
	if mesh.IsUp() && mesh.enqueue(message{subject: mesh.prefix + subject, reply: reply, kind: kind, data: data}) {
		select {
		case err = <-asked.done:
		case <-time.After(timeout):
		case <-mesh.closing:
		}
	}
	questions.mutex.Lock()
	defer questions.mutex.Unlock()
	delete(questions.open, reply)
	return asked.answers, err
}

func (mesh *Mesh) reply(subject string, answer []byte) {
	mesh.enqueue(message{subject: subject, kind: answerKind, data: answer})
}

func (questions *questions) answer(subject, hub string, data []byte) {
	questions.mutex.Lock()
	defer questions.mutex.Unlock()
	if question := questions.open[subject]; question != nil {
		if question.answers[hub] = data; question.isEnough(question.answers) {
			delete(questions.open, subject)
			question.done <- nil
		}
	}
}

func (questions *questions) fail(subject string) {
	questions.mutex.Lock()
	defer questions.mutex.Unlock()
	if question := questions.open[subject]; question != nil {
		delete(questions.open, subject)
		question.done <- ErrNobody
	}
}
