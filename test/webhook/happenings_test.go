package webhook_test

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/plugins/payload"
	"github.com/fbihub/fbihub/test/internal/harness"
)

// reads delivers each "EVENT BODY" in turn, and wants the lines of all that they add to #forge, then to #commits.
func (site *site) reads(forge string, deliveries []string, want ...string) {
	site.t.Helper()
	before := map[string]int{"#forge": len(site.History("#forge")), "#commits": len(site.History("#commits"))}
	for _, delivery := range deliveries {
		event, body, _ := strings.Cut(delivery, " {")
		site.seen++
		expect(site.t, site.post(forge, headersOf(forge, hookSecret, event, fmt.Sprint(site.seen), "{"+body), "{"+body), 200, "")
	}
	var got []string
	for _, channel := range []string{"#forge", "#commits"} {
		for _, event := range site.History(channel)[before[channel]:] {
			for _, line := range payload.Lines(channel, event.Data) {
				got = append(got, line.String()[strings.Index(line.String(), "] ")+2:])
			}
		}
	}
	if strings.Join(got, "\n") != strings.Join(want, "\n") {
		site.t.Errorf("%s %.60s read\n%s\nwant\n%s", forge, deliveries[0], strings.Join(got, "\n"), strings.Join(want, "\n"))
	}
}

// byBob makes a delivery in GitHub's shape.
func byBob(event, format string, arguments ...any) string {
	return event + ` {` + repository + `,"sender":{"login":"bob"},` + fmt.Sprintf(format, arguments...) + `}`
}

func onGitLab(kind, fields string) string {
	return `Hook {"object_kind":"` + kind + `","project":{"path_with_namespace":"acme/widget"},"user":{"username":"bob"},` + fields + `}`
}

func onBitbucket(event, fields string) string {
	return event + ` {` + repository + `,"actor":{"nickname":"bob"},` + fields + `}`
}

const centerRepository = `"repository":{"slug":"widget","project":{"key":"ACME"}}`

func onCenter(event, fields string) string {
	return event + ` {` + centerRepository + `,"actor":{"name":"bob"},` + fields + `}`
}

func TestDraftsAndReviews(t *testing.T) {
	site := startSite(t, "")
	life := func(draft string) []string {
		return []string{"bob opened draft pull request #7: " + draft, "bob marked pull request #7 as ready: Hinges",
			"bob requested changes to pull request #7: Hinges", "bob approved pull request #7: Hinges"}
	}
	const request = `"pull_request":{"number":7,"title":"Hinges"}`
	site.reads("github", []string{
		byBob("pull_request", `"action":"opened","pull_request":{"number":7,"title":"Hinges","draft":true}`),
		byBob("pull_request", `"action":"edited","changes":{"title":{"from":"WIP: Hinges"}},`+request),
		byBob("pull_request", `"action":"ready_for_review",`+request),
		byBob("pull_request_review", `"action":"submitted","review":{"id":1,"state":"changes_requested"},`+request),
		byBob("pull_request_review", `"action":"submitted","review":{"id":2,"state":"commented"},`+request),
		byBob("pull_request_review", `"action":"submitted","review":{"id":3,"state":"approved"},`+request),
		byBob("pull_request_review", `"action":"edited","review":{"id":3,"state":"approved"},`+request),
	}, life("Hinges")...)
	site.reads("gitea", []string{
		byBob("pull_request", `"action":"opened","pull_request":{"number":7,"title":"WIP: Hinges"}`),
		byBob("pull_request", `"action":"edited","changes":{"title":{"from":"WIP: Hinges"}},`+request),
		byBob("pull_request", `"action":"edited","changes":{"title":{"from":"Hinge"}},`+request),
		byBob("pull_request_rejected", `"action":"reviewed",`+request),
		byBob("pull_request_approved", `"action":"reviewed",`+request),
	}, life("WIP: Hinges")...)
	const update = `"object_attributes":{"iid":7,"title":"Hinges","action":"update"},"changes":`
	site.reads("gitlab", []string{
		onGitLab("merge_request", `"object_attributes":{"iid":7,"title":"Draft: Hinges","action":"open","draft":true}`),
		onGitLab("merge_request", update+`{"draft":{"previous":true,"current":false}}`),
		onGitLab("merge_request", update+`{"reviewers":[[],[]]}`),
		onGitLab("merge_request", update+`{"reviewers":{"previous":[],"current":[{"username":"bob","state":"requested_changes"}]}}`),
		onGitLab("merge_request", `"object_attributes":{"iid":7,"title":"Hinges","action":"approved"}`),
	}, life("Draft: Hinges")...)
	const cloud = `"pullrequest":{"id":7,"title":"Hinges"}`
	site.reads("bitbucket", []string{
		onBitbucket("pullrequest:created", `"pullrequest":{"id":7,"title":"Hinges","draft":true}`),
		onBitbucket("pullrequest:updated", `"pullrequest":{"id":7,"title":"Hinges","draft":true}`),
		onBitbucket("pullrequest:updated", cloud), onBitbucket("pullrequest:updated", cloud),
		onBitbucket("pullrequest:changes_request_created", cloud), onBitbucket("pullrequest:approved", cloud),
	}, life("Hinges")...)
	const center = `"pullRequest":{"id":7,"title":"Hinges","toRef":{` + centerRepository + `}}`
	site.reads("bitbucket", []string{
		onCenter("pr:opened", strings.Replace(center, `"id"`, `"draft":true,"id"`, 1)),
		onCenter("pr:modified", `"previousDraft":true,`+center), onCenter("pr:modified", center),
		onCenter("pr:reviewer:needs_work", center), onCenter("pr:reviewer:approved", center), onCenter("pr:merged", center),
	}, append(life("Hinges"), "bob merged pull request #7: Hinges")...)
	harness.Contains(t, site.latest("#forge"), `"owner":"ACME","project":"widget"`)
}

func TestGiteasTagsAndReleases(t *testing.T) {
	site := startSite(t, "")
	tag := func(name, hash string) []string {
		return []string{
			byBob("push", `"ref":"refs/tags/%s","before":"00","after":%q`, name, hash),
			byBob("create", `"ref":%q,"ref_type":"tag","sha":%q`, name, hash),
		}
	}
	release := func(action, name string, age time.Duration) string {
		date := time.Now().Add(-age).Format(time.RFC3339)
		return byBob("release", `"action":%q,"release":{"id":1,"tag_name":%q,"name":%[2]q,"published_at":%q}`, action, name, date)
	}
	const year = 365 * 24 * time.Hour
	site.reads("gitea", tag("v1", "aa"), "bob created tag v1")
	site.reads("gitea", tag("v1", "bb"), "bob force-pushed tag v1")
	site.reads("gitea", []string{release("updated", "v1", year), release("updated", "v1", year)}, "bob published release v1")
	site.reads("gitea", []string{release("updated", "edited long after", year)})
	site.reads("gitea", []string{release("deleted", "v1", 0)}, "bob deleted release v1")
	site.reads("gitea", []string{byBob("delete", `"ref":"v1","ref_type":"tag"`), release("deleted", "v1", 0)}, "bob deleted tag v1")
	site.reads("gitea", tag("v1", "cc"), "bob created tag v1")
	site.reads("gitea", []string{byBob("delete", `"ref":"bare","ref_type":"tag"`), release("deleted", "bare", 0)}, "bob deleted tag bare")
	site.reads("gitea", []string{release("deleted", "v0", year)}, "bob deleted release v0")
}

func TestWhatAForgeLeavesOut(t *testing.T) {
	site := startSite(t, "")
	site.reads("gitea", []string{byBob("push", `"ref":"refs/heads/big","before":"00","after":"aa","total_commits":10,"commits":[{"id":"aa"}]`)},
		"bob created branch big", "big aa")
	harness.Contains(t, site.latest("#commits"), `"truncated":{"total":null`)
	site.reads("gitea", []string{byBob("workflow_run", `"action":"completed","workflow_run":{"display_title":"Oil it","conclusion":"success"}`)},
		"build succeeded: Oil it")

	const system = `System Hook {"project":{"path_with_namespace":"acme/widget"},"user_name":"Bob B",`
	site.reads("gitlab", []string{
		system + `"event_name":"push","ref":"refs/heads/main","before":"a","after":"b","commits":[{"id":"b","message":"Oil"}]}`,
		system + `"event_name":"tag_push","ref":"refs/tags/v1","before":"00","after":"b"}`,
		system + `"event_name":"repository_update"}`,
		`Issue Hook {"object_kind":"work_item","object_attributes":{"iid":1,"action":"open","url":"https://git.test/groups/acme/-/epics/1"}}`,
	}, "Bob B created tag v1", "main b: Oil")

	const hash, comment = "5eed5eed5eed5eed", "bob commented on commit 5eed5ee"
	site.reads("gitlab", []string{onGitLab("note", `"commit":{"id":"`+hash+`","message":"Oil\n\nIt squeaks."}`)}, comment+": Oil")
	site.reads("github", []string{byBob("commit_comment", `"action":"created","comment":{"commit_id":%q}`, hash)}, comment)
	site.reads("bitbucket", []string{
		onBitbucket("repo:commit_comment_created", `"commit":{"hash":"`+hash+`"}`), onCenter("repo:comment:added", `"commit":"`+hash+`"`),
	}, comment, comment)
}

func TestDeploymentsAndWikis(t *testing.T) {
	site := startSite(t, "")
	const deployment = `"deployment":{"id":1,"ref":"main","environment":"live"},"deployment_status":{"state":%q}`
	site.reads("github", []string{
		byBob("deployment_status", deployment, "pending"), byBob("deployment_status", deployment, "success"),
		byBob("gollum", `"pages":[{"title":"Home","action":"edited"},{"title":"FAQ","action":"created"}]`),
	}, "deployment of main to live succeeded", "bob updated wiki page: Home", "bob created wiki page: FAQ")
	site.reads("gitlab", []string{
		onGitLab("deployment", `"status":"failed","ref":"main","environment":"live"`),
		onGitLab("wiki_page", `"object_attributes":{"title":"FAQ","action":"delete"}`),
	}, "deployment of main to live failed", "bob deleted wiki page: FAQ")
}

func TestDataCentersPushes(t *testing.T) {
	site := startSite(t, "")
	change := func(ref, before, after string) string {
		return fmt.Sprintf(`{"ref":{"id":"refs/heads/%s"},"type":"UPDATE","fromHash":%q,"toHash":%q}`, ref, before, after)
	}
	site.reads("bitbucket", []string{
		`diagnostics:ping {"test":true}`,
		onCenter("repo:refs_changed", `"changes":[{"ref":{"id":"refs/tags/v3"},"type":"ADD"}]`),
		onCenter("repo:refs_changed", `"changes":[`+change("main", "a", "b")+`]`),
		onCenter("repo:refs_changed", `"changes":[`+change("main", "b", "d")+`,`+change("next", "x", "y")+`],"commits":[
			{"id":"y","parents":[{"id":"x"}]},{"id":"d","parents":[{"id":"c"}]},{"id":"c","parents":[{"id":"b"}]}]`),
	}, "bob created tag v3", "bob updated branch main", "main c", "main d", "next y")
}

func TestPrivateRepositories(t *testing.T) {
	site := startSite(t, "")
	const github = `push {"ref":"refs/heads/b%d","before":"00","after":"a%[1]d","commits":[{"id":"a%[1]d"}],"repository":%s}`
	const gitlab = `Hook {"object_kind":"push","ref":"b%d","before":"00","after":"a%[1]d","commits":[{"id":"a%[1]d"}],"project":%s}`
	const cloud = `repo:push {"push":{"changes":[{"new":{"type":"branch","name":"b%d"},"created":true,"commits":[{"hash":"a%[1]d"}]}]},"repository":%s}`
	const center = `repo:refs_changed {"changes":[{"refId":"b%d","type":"ADD"}],"commits":[{"id":"a%[1]d"}],"repository":%s}`
	for index, test := range []struct {
		forge, delivery, repository string
		private                     bool
	}{
		{"github", github, `{"private":true}`, true}, {"github", github, `{"visibility":"internal"}`, true},
		{"github", github, `{"private":false,"visibility":"public"}`, false},
		{"gitea", github, `{"owner":{"visibility":"limited"}}`, true}, {"gitea", github, `{"internal":true}`, true},
		{"gitlab", gitlab, `{"visibility_level":0}`, true}, {"gitlab", gitlab, `{"visibility_level":10}`, true},
		{"gitlab", gitlab, `{"visibility_level":20}`, false},
		{"bitbucket", cloud, `{"is_private":true}`, true}, {"bitbucket", center, `{"public":false}`, true},
		{"bitbucket", center, `{"public":false,"project":{"public":true}}`, false},
	} {
		site.reads(test.forge, []string{fmt.Sprintf(test.delivery, index, test.repository)}, fmt.Sprint("created branch b", index), fmt.Sprintf("b%d a%[1]d", index))
		for _, channel := range []string{"#commits", "#forge"} {
			if event := site.latest(channel); strings.Contains(event, `"private":true`) != test.private {
				t.Errorf("%s %s gave %s", test.forge, test.repository, event)
			}
		}
	}
}
