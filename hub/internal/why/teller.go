package why

import (
	"context"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
	"github.com/fbihub/fbihub/plugins/payload"
)

// Teller answers for a whole hub or cluster, whoever asks: its callers see to rights. Any goroutine may call it.
type Teller struct {
	router     *router.Router
	store      router.Store
	supervisor *supervisor.Supervisor
	others     Hubs // nil outside a cluster
	questions  chan question
	journal    *journal
}

// New comes before the supervisor has plugins.
func New(hub *router.Router, store router.Store, plugins *supervisor.Supervisor, others Hubs) *Teller {
	teller := &Teller{router: hub, store: store, supervisor: plugins, others: others, questions: make(chan question, mostQuestions), journal: newJournal(store)}
	if others != nil {
		teller.journal.hub = others.Name()
		others.AnswerAsHolder(teller.takeQuestion)
	}
	plugins.RecordWith(teller.journal.add)
	return teller
}

// Run stores deliveries and answers other hubs until the context ends, and then stores the last.
func (teller *Teller) Run(ctx context.Context) {
	answered := make(chan struct{})
	go func() {
		defer close(answered)
		teller.answerQuestions(ctx)
	}()
	teller.journal.run(ctx)
	<-answered
}

// tidy makes a stranger's text fit for a terminal, and cuts it to about so many bytes.
func tidy(text string, longest int) string {
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	return payload.Line{{Text: strings.ToValidUTF8(text, "\uFFFD")}}.String()
}
