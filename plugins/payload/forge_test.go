package payload_test

import (
	"testing"

	"github.com/fbihub/fbihub/plugins/payload"
)

func TestForgeEventsRead(t *testing.T) {
	t.Parallel()
	for keys, want := range map[string]string{
		`"kind":"pull_request","action":"merged","number":7,"ref":"main","title":"Oil\nit"`: "Ada merged pull request #7: Oil",
		`"kind":"branch","action":"forced","ref":"main"`:                                    "Ada force-pushed branch main",
		`"kind":"branch","action":"updated","ref":"main","commits":3`:                       "Ada updated branch main with 3 commits",
		`"kind":"comment","action":"created","number":7,"title":"Creaks"`:                   "Ada commented on #7: Creaks",
		`"kind":"build","action":"failed","ref":"main","title":"CI"`:                        "build failed on main: CI",
		`"kind":"tag","action":"created","ref":"v1","actor":null`:                           "created tag v1",
	} {
		lines := payload.Lines("#forge", []byte(`{"owner":"acme","project":"widget","actor":"Ada","url":"https://git.test/",`+keys+`}`))
		if want = "[acme/widget] " + want + " https://git.test/"; len(lines) != 1 || lines[0].String() != want {
			t.Errorf("got %q, want %q", lines, want)
		}
	}
}

func TestPostsRead(t *testing.T) {
	t.Parallel()
	lines := payload.Lines("#mailinglist", []byte(`[{"list":"dev.lists.test","author":"Ada","subject":"Hinges","url":null},{}]`))
	if len(lines) != 1 || lines[0].String() != "[dev.lists.test] Ada wrote: Hinges" {
		t.Errorf("got %q", lines)
	}
}
