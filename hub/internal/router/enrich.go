package router

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/internal/names"
)

const (
	// abandonAfter ends a call that nobody waits for any more.
	abandonAfter = 10 * time.Second
	// bytesPerTimeout earns a payload the timeout once more: a large one takes time just to cross to the plugin.
	bytesPerTimeout = 4 << 20
)

// Enrichment replaces a payload, if Data is not nil, and changes state with it.
type Enrichment struct {
	Data    []byte
	Changes []Change
	Outline rawjson.Outline // of Data; the router sets it
}

// EnrichFunc may rewrite a payload. It must return when its context ends.
type EnrichFunc func(ctx context.Context, event Event) (Enrichment, error)

type enricher struct {
	session  *Session
	channels Patterns
	call     EnrichFunc
	// overdue counts calls past their time. While there are any the enricher is
	// skipped, so a slow one delays one event and not each of them.
	overdue atomic.Int32
}

// Enrich puts a function in the way of the matching channels on which the
// session may both subscribe and publish, until remove is called. Enrichers run in order of name.
func (session *Session) Enrich(channels []string, call EnrichFunc) (remove func()) {
	added := &enricher{session: session, channels: NewPatterns(channels), call: call}
	session.router.editEnrichers(func(list []*enricher) []*enricher {
		list = append(list, added)
		slices.SortFunc(list, func(a, b *enricher) int { return strings.Compare(a.session.Name(), b.session.Name()) })
		return list
	})
	return func() {
		session.router.editEnrichers(func(list []*enricher) []*enricher {
			return slices.DeleteFunc(list, func(other *enricher) bool { return other == added })
		})
	}
}

func (router *Router) editEnrichers(edit func([]*enricher) []*enricher) {
	router.mutex.Lock()
	defer router.mutex.Unlock()
	list := edit(slices.Clone(*router.enrichers.Load()))
	router.enrichers.Store(&list)
}

func (router *Router) enrichersOf(key string, publisher *Session) []*enricher {
	var list []*enricher
	for _, enricher := range *router.enrichers.Load() {
		if enricher.session == publisher || !enricher.channels.Match(key) {
			continue
		}
		if rights := enricher.session.identity.Load().rights; rights.MaySubscribe(key) && rights.MayPublish(key) {
			list = append(list, enricher)
		}
	}
	return list
}

// ask holds an enricher's answer to the rules that the payload, which has the given number of elements, has met.
func (enricher *enricher) ask(event Event, elements int) (Enrichment, error) {
	session := enricher.session
	answer, err := enricher.await(event, session.router.Limits().EnrichTimeout*time.Duration(1+len(event.Data)/bytesPerTimeout))
	if err != nil || answer.Data == nil {
		return answer, err
	}
	answer.Data, answer.Outline, err = rawjson.ScanArray(answer.Data)
	switch guard := session.router.guardOf(names.Fold(event.Target), session.Rights()); {
	case err != nil:
	case len(answer.Data) > session.PacketLimit():
		err = errors.New("the answer is over the packet limit")
	case answer.Outline.Length(answer.Data) != elements:
		err = errors.New("the answer changes the number of elements")
	case guard != nil && answer.Outline.HasKey(answer.Data, guard.Key):
		err = fmt.Errorf("the answer is a %s, which needs the right to publish on %s", guard.Key, guard.Needs)
	}
	return answer, err
}

func (enricher *enricher) await(event Event, timeout time.Duration) (Enrichment, error) {
	// The call may outlast the publisher's buffer.
	event.Data = bytes.Clone(event.Data)
	var (
		answer   Enrichment
		err      error
		decided  atomic.Bool // by whichever comes first, the answer or the timeout
		answered = make(chan struct{})
	)
	go func() {
		ctx, cancel := context.WithTimeout(context.Background(), timeout+abandonAfter)
		defer cancel()
		answer, err = enricher.call(ctx, event)
		if decided.Swap(true) {
			enricher.overdue.Add(-1)
		}
		close(answered)
	}()
	select {
	case <-answered:
	case <-time.After(timeout):
		if !decided.Swap(true) {
			enricher.overdue.Add(1)
			return Enrichment{}, errors.New("no answer within " + timeout.String())
		}
	}
	return answer, err
}
