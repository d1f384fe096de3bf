package github

import (
	"fmt"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

const samplePush = `{
  "ref": "refs/heads/main",
  "after": "%[1]s",
  "repository": {"name": "widget", "full_name": "acme/widget", "fork": false, "owner": {"login": "acme"}},
  "commits": [{
    "id": "%[1]s",
    "distinct": true,
    "message": "Try out the webhook",
    "url": "https://example.org/acme/widget/commit/%[1]s",
    "author": {"name": "Ada Example", "email": "ada@example.org"}
  }]
}
`

// SamplePush returns a push of one new commit.
func (Forge) SamplePush() []byte { return fmt.Appendf(nil, samplePush, forge.SampleHash()) }
