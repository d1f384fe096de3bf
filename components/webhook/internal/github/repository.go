package github

import (
	"cmp"
	"strings"
)

// repository is the part of an event that says where it happened.
type repository struct {
	Name       string `json:"name"`
	FullName   string `json:"full_name"`
	Fork       bool   `json:"fork"`
	URL        string `json:"html_url"`
	Private    bool   `json:"private"`
	Visibility string `json:"visibility"`
	Internal   bool   `json:"internal"` // Gitea's
	Owner      struct {
		Login      string `json:"login"`
		Name       string `json:"name"`
		Visibility string `json:"visibility"` // Gitea's
	} `json:"owner"`
}

// names returns owner and project as they stand in the repository's address.
// The owner's `name` is the last resort, since it can be a display name.
func (repository repository) names() (owner, project string) {
	owner, project, whole := strings.Cut(repository.FullName, "/")
	if !whole {
		owner = ""
	}
	return cmp.Or(repository.Owner.Login, owner, repository.Owner.Name), cmp.Or(repository.Name, project)
}

// private also holds for one that any user who is logged in can see, or whose owner is hidden.
func (repository repository) private() bool {
	return repository.Private || repository.Internal ||
		cmp.Or(repository.Visibility, "public") != "public" || cmp.Or(repository.Owner.Visibility, "public") != "public"
}
