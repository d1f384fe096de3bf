package payload

import "cmp"

// Post is one element of a payload on #mailinglist.
type Post struct {
	List     string  `json:"list"` // the identifier of its List-Id
	Author   string  `json:"author"`
	Subject  string  `json:"subject"`
	URL      *string `json:"url"`
	ShortURL string  `json:"shorturl,omitempty"`
	Project  string  `json:"project"`
}

// Line reads "[project] author wrote: subject link". It is nil for a post with
// neither an author nor a subject.
func (post Post) Line() Line {
	if post.Author == "" && post.Subject == "" {
		return nil
	}
	line := heading("", cmp.Or(post.Project, post.List))
	line = line.add(" ", RoleAuthor, cmp.Or(tidy(post.Author), "someone"))
	line = line.add(" ", RoleText, "wrote")
	line = line.add(": ", RoleText, cmp.Or(tidy(post.Subject), "(no subject)"))
	return line.addLink(post.ShortURL, post.URL)
}
