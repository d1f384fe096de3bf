package github

import (
	"crypto/rand"
	"fmt"
)

const samplePush = `{
  "ref": "refs/heads/main",
  "after": "%[1]x",
  "repository": {"name": "widget", "full_name": "acme/widget", "fork": false, "owner": {"login": "acme"}},
  "commits": [{
    "id": "%[1]x",
    "distinct": true,
    "message": "Try out the webhook",
    "url": "https://example.org/acme/widget/commit/%[1]x",
    "author": {"name": "Ada Example", "email": "ada@example.org"}
  }]
}
`

// SamplePush picks a random hash, or every sample after the first would be a duplicate.
func (Forge) SamplePush() []byte {
	hash := make([]byte, 20)
	rand.Read(hash)
	return fmt.Appendf(nil, samplePush, hash)
}
