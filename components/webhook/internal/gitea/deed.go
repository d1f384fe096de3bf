package gitea

import (
	"fmt"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins/payload"
)

// The first words of a deed's subject.
const (
	RefSubject     = "ref:"
	TopicSubject   = "topic:"
	releaseSubject = "release:"
)

// Deed is as much of a happening as both a webhook and a comparison know. The same deed can be done twice.
type Deed struct {
	Subject string
	Outcome string // a ref's new hash, or else an action
}

func refDeed(kind, name, outcome string) Deed  { return Deed{RefSubject + kind + ":" + name, outcome} }
func topicDeed(number int, action string) Deed { return Deed{fmt.Sprint(TopicSubject, number), action} }
func releaseDeed(tag, action string) Deed      { return Deed{releaseSubject + tag, action} }

// DeedOf returns the repository and the deed of a webhook's report, or nothing if no comparison would find it.
// Of a ref's two reports only one counts, and the ledger ties the other to it.
func DeedOf(report forge.Report) (repository string, deed Deed) {
	for _, push := range report.Pushes {
		if push.Kind != "" && push.Action() != forge.Deleted {
			return push.Owner + "/" + push.Project, refDeed(push.Kind, push.Name, push.After)
		}
	}
	for _, happening := range report.Happenings {
		repository = happening.Owner + "/" + happening.Project
		switch happening.Kind {
		case payload.KindBranch, payload.KindTag:
			if happening.Action == forge.Deleted {
				return repository, refDeed(happening.Kind, happening.Ref, forge.Deleted)
			}
		case payload.KindPullRequest, payload.KindIssue:
			return repository, topicDeed(happening.Number, happening.Action)
		case payload.KindRelease:
			if !happening.Doubtful { // otherwise it may be none, and its key ties it to a finding
				return repository, releaseDeed(happening.Ref, happening.Action)
			}
		}
	}
	return "", Deed{}
}
