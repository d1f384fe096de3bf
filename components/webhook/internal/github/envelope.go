package github

import (
	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

// envelope is what all events have in common.
type envelope struct {
	Action     string     `json:"action"`
	Repository repository `json:"repository"`
	Sender     user       `json:"sender"`
}

type user struct {
	Login string `json:"login"`
}

func (envelope envelope) origin() forge.Origin {
	owner, project := envelope.Repository.names()
	return forge.Origin{Owner: owner, Project: project, Actor: envelope.Sender.Login, Private: envelope.Repository.private()}
}

// refURL uses a path of GitHub's that Gitea and Forgejo redirect.
func (envelope envelope) refURL(name string) string {
	return forge.Link(envelope.Repository.URL, "/commits/"+name)
}
