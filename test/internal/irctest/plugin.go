package irctest

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// Push returns a #commits payload for "owner/project", with one commit for each subject.
func Push(repository, branch string, subjects ...string) string {
	owner, project, _ := strings.Cut(repository, "/")
	commits := make([]string, len(subjects))
	for index, subject := range subjects {
		commits[index] = fmt.Sprintf(`{"owner":%q,"project":%q,"fork":false,"branch":%q,"commit":%d,"message":%q,`+
			`"author":{"name":"Ada","email":null},"url":null}`, owner, project, branch, index+1, subject)
	}
	return "[" + strings.Join(commits, ",") + "]"
}

// WaitHealth waits until the plugin named irc reports a state whose detail holds part.
func WaitHealth(t testing.TB, hub *harness.Hub, healthy bool, part string) {
	t.Helper()
	harness.Eventually(t, fmt.Sprintf("the health %t with %q", healthy, part), func() bool {
		status := hub.Plugin("irc")
		return status.Healthy == healthy && strings.Contains(status.Detail, part)
	})
}
