package webhook_test

import (
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const repository = `"repository":{"full_name":"acme/widget"}`

func refPush(before, after string) string {
	return fmt.Sprintf(`{%s,"ref":"refs/heads/topic","before":%q,"after":%q}`, repository, before, after)
}

func gitlabPush(branch, before string, total int, hashes ...string) string {
	return fmt.Sprintf(`{"object_kind":"push","project":{"path_with_namespace":"a/b/c","web_url":"https://example.org/c"},
		"ref":"refs/heads/%s","before":%q,"after":%q,"total_commits_count":%d,"commits":[{"id":"%s"}]}`,
		branch, before, hashes[len(hashes)-1], total, strings.Join(hashes, `"},{"id":"`))
}

func TestRefsAreAnnouncedOnce(t *testing.T) {
	site := startSite(t, "")
	bare := `{` + repository + `,"ref":"topic","ref_type":"branch"}`
	site.send("github", "create", "1", bare, "branch created topic")
	site.Kill()
	site.Start()
	site.send("github", "push", "2", refPush("00", "aa"), "")
	// Another table stands in for a poller: it shares nothing but the hub's keys.
	site.send("gitea", "push", "3", refPush("00", "aa"), "")
	site.send("github", "push", "4", refPush("aa", "00"), "branch deleted topic")
	site.send("github", "push", "5", refPush("00", "aa"), "branch created topic")
	site.send("github", "delete", "6", bare, "")
	site.send("github", "create", "7", bare, "")
	site.send("github", "create", "1", bare, "")
	site.send("github", "push", "4", refPush("aa", "00"), "")
	site.send("github", "delete", "8", bare, "branch deleted topic")
	site.send("github", "create", "9", bare, "branch created topic")
	site.send("github", "create", "10", bare, "branch created topic")
	site.send("gitea", "push", "11", refPush("bb", "aa"), "branch forced topic")
	site.send("gitea", "push", "replay", refPush("bb", "aa"), "")
}

func TestBuildsAreAnnouncedOnce(t *testing.T) {
	site := startSite(t, "")
	build := func(event, id, conclusion, fields, want string) {
		t.Helper()
		site.send("github", event, id, fmt.Sprintf(`{%s,"action":"completed",%q:{"head_sha":"aa","conclusion":%q,%s}}`, repository, event, conclusion, fields), want)
	}
	build("check_run", "1", "failure", `"id":1,"check_suite":{"id":7}`, "build failed")
	build("check_run", "2", "failure", `"id":2,"check_suite":{"id":7}`, "")
	build("check_suite", "3", "failure", `"id":7`, "")
	build("workflow_run", "4", "failure", `"check_suite_id":7,"run_attempt":1`, "")
	site.send("github", "status", "5", `{`+repository+`,"sha":"aa","state":"failure"}`, "")
	build("workflow_run", "6", "failure", `"check_suite_id":7,"run_attempt":2`, "build failed")
	build("check_suite", "7", "failure", `"id":7`, "")
	build("check_suite", "8", "cancelled", `"id":8`, "build cancelled")
	build("check_suite", "9", "skipped", `"id":9`, "")
	site.send("forgejo", "action_run_success", "10", `{"run":{`+repository+`,"id":1,"status":"success","prettyref":"main"}}`, "build succeeded main")
	site.send("forgejo", "action_run_recover", "11", `{"run":{`+repository+`,"id":1,"status":"success","prettyref":"main"}}`, "")
}

func TestMerges(t *testing.T) {
	site := startSite(t, "")
	site.send("gitlab", "Push Hook", "1", gitlabPush("topic", "00", 2, "a", "b"), "branch created topic")
	site.send("gitlab", "Push Hook", "2", gitlabPush("main", "x", 3, "a", "b", "m"), "branch updated main +2")
	harness.Contains(t, site.latest("#forge"), `"owner":"a/b","project":"c"`, `"https://example.org/c/-/compare/x...m"`)
	site.send("gitlab", "Push Hook", "2", gitlabPush("main", "x", 3, "a", "b", "m"), "")
	site.send("gitlab", "Push Hook", "3", gitlabPush("main", "m", 30, "c", "d"), "")
	harness.Contains(t, site.latest("#commits"), `"truncated":{"total":30,"url":"https://example.org/c/-/compare/m...d"}`)
	site.send("gitlab", "Push Hook", "seen by a poller", gitlabPush("main", "m", 30, "c", "d"), "")
	site.send("gitlab", "Push Hook", "4", gitlabPush("stable", "m", 30, "c", "d"), "branch updated stable +30")
	site.send("github", "push", "5", pushOf([]string{`{"id":"a","distinct":false}`}), "branch updated fix/login +1")
	site.send("gitea", "push", "6", `{"ref":"main","before":"x","after":"f","total_commits":9,"commits":[{"id":"f"},{"id":"e"}]}`, "")
	harness.Contains(t, site.latest("#commits"), `"total":9`)
	site.send("bitbucket", "repo:push", "7", `{"push":{"changes":[{"new":{"type":"tag","name":"v1"},"created":true},
		{"new":{"type":"branch","name":"main"},"forced":true,"truncated":true,"commits":[{"hash":"h"},{"hash":"g"}]}]}}`, "tag created v1, branch forced main")
	harness.Contains(t, site.latest("#commits"), `"total":null`)
	expectAnnounced(t, site.Hub, "[[a b] [m] [c d] [e f] [g h]]")
}

func TestMergeIsFinishedByAnotherTry(t *testing.T) {
	t.Parallel()
	table := "[plugins.gitlab]\nuse = 'webhook'\nforge = 'gitlab'\nsecret = '" + hookSecret + "'\n"
	site := &site{Hub: harness.StartHub(t, table+"allow = { publish = ['#commits'], subscribe = ['#commits'] }"), t: t}
	site.send("gitlab", "Push Hook", "1", gitlabPush("topic", "x", 1, "a"), "")
	merge := gitlabPush("main", "x", 2, "a", "m")
	expect(t, site.post("gitlab", headersOf("gitlab", hookSecret, "Push Hook", "2", merge), merge), 500, "forbidden")
	site.Kill()
	site.Configure(table)
	site.Start()
	site.send("gitlab", "Push Hook", "2", merge, "branch updated main +1")
	expectAnnounced(t, site.Hub, "[[a] [m]]")
}

func TestPushWithoutHistory(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, withSecret+"allow = { publish = ['#commits'] }")
	expect(t, deliver(hub, "push", "1", push("a")), 200, "published")
	expect(t, deliver(hub, "push", "1", push("a")), 200, "already announced")
}

// GitHub marks a commit as distinct if no branch has it now, though one that was since deleted may have had it.
func TestKnownCommitArrivesThoughMarkedDistinct(t *testing.T) {
	site := startSite(t, "")
	const a, b = `{"id":"a","distinct":true}`, `{"id":"b","distinct":true}`
	merge := strings.Replace(pushOf([]string{a, b}), "fix/login", "main", 1)
	site.send("github", "push", "1", pushOf([]string{a}), "")
	site.send("github", "push", "2", merge, "branch updated main +1")
	harness.Contains(t, site.latest("#forge"), `"earlier":["fix/login"]`)
	site.send("github", "push", "2", merge, "")
	site.send("github", "push", "3", merge, "")
	expectAnnounced(t, site.Hub, "[[a] [b]]")
}
