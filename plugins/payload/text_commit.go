package payload

import (
	"cmp"
	"strings"
)

// line reads "[owner/project] branch hash author: subject link". It always
// opens with the bracket, so that no field can pass for a chat bot's command.
func (commit Commit) line() Line {
	project := strings.Trim(tidy(commit.Owner)+"/"+tidy(commit.Project), "/")
	subject, _, _ := strings.Cut(strings.TrimSpace(commit.Message), "\n")

	line := Line{{RoleText, "["}, {RoleProject, cmp.Or(project, "?")}, {RoleText, "]"}}
	line = line.add(" ", RoleBranch, orEmpty(commit.Branch))
	line = line.add(" ", RoleHash, commit.Commit.Short())
	line = line.add(" ", RoleAuthor, commit.Author.Name)
	line = line.add(": ", RoleText, subject)
	return line.add(" ", RoleLink, cmp.Or(tidy(commit.ShortURL), orEmpty(commit.URL)))
}

func orEmpty(text *string) string {
	if text == nil {
		return ""
	}
	return *text
}
