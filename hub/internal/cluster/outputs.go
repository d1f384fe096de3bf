package cluster

import (
	"time"

	"github.com/fbihub/fbihub/hub/internal/cluster/relay"
)

const outputKind = "output"

// Name is this hub's.
func (member *Member) Name() string { return member.Mesh.Name() }

// AskHolder asks the hub that has a plugin's lease.
func (member *Member) AskHolder(plugin string, question []byte, patience time.Duration) ([]byte, error) {
	_, answer, err := member.Mesh.AskWithin(relay.PluginSubject(plugin), outputKind, question, patience)
	return answer, err
}

// AnswerAsHolder sets what takes those questions. It must not wait, and may answer later.
func (member *Member) AnswerAsHolder(take func(question []byte, answer func([]byte))) {
	member.Mesh.HandleLater(outputKind, take)
}
