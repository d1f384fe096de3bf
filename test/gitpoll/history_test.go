package gitpoll_test

import (
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestBranchesAndTags(t *testing.T) {
	bothWays(t, func(t *testing.T, repository *gittest.Repository, tables string) {
		root := repository.Commit("root")
		repository.Commit("old")
		hub := watch(t, tables)
		one := repository.Commit("one")
		hub.expect("main: one")
		announced, _ := json.Marshal(hub.commits[0])
		harness.SameJSON(t, announced, fmt.Sprintf(`{"project":"widget","owner":"acme","fork":false,"branch":"main","commit":%q,"message":"one",
			"author":{"name":"Ada","email":"ada@git.test"},"url":"https://git.test/w/commit/%[1]s","paths":["files/one"]}`, one))

		repository.Git("checkout", "-q", "--detach")
		for index, date := range []string{"2090-01-01T00:00:00Z", "1990-01-01T00:00:00Z"} {
			repository.Environment = []string{"GIT_COMMITTER_DATE=" + date, "GIT_AUTHOR_DATE=" + date}
			repository.Commit(fmt.Sprint("skewed", index))
		}
		repository.Git("branch", "fix/é#%+'$")
		hub.expect("branch fix/é#%+'$ created", "fix/é#%+'$: skewed0 skewed1")
		repository.Git("checkout", "-q", "main")
		repository.Git("merge", "-q", "--no-ff", "-m", "merge", "fix/é#%+'$")
		hub.expect("main: merge", "branch main updated 2")
		equal(t, *hub.event.URL, "https://git.test/w/compare/"+one+"..."+repository.Git("rev-parse", "main"))

		repository.Git("tag", "-am", "first", "v1")
		hub.expect("tag v1 created")
		repository.Git("tag", "-fam", "a blob", "v1", "HEAD:files/one")
		hub.expect("tag v1 forced")
		equal(t, hub.event.URL, nil)
		repository.Git("tag", "-d", "v1")
		hub.expect("tag v1 deleted")

		repository.Git("reset", "-q", "--hard", root)
		hub.expect("branch main forced")
		repository.Git("reset", "-q", "--hard", one)
		hub.expect("branch main updated 2")
		repository.Git("update-ref", "refs/heads/main", repository.Git("commit-tree", "-m", "unrelated", "HEAD^{tree}"))
		hub.expect("branch main forced", "main: unrelated")
		repository.Git("update-ref", "-d", "refs/heads/main")
		hub.expect("branch main deleted")
		repository.Git("update-ref", "-d", "refs/heads/fix/é#%+'$")
		hub.expect("branch fix/é#%+'$ deleted")
		repository.Git("branch", "fix", one)
		hub.expect("branch fix created")
	})
}

func TestEmptyRepositoryThenAHugePush(t *testing.T) {
	bothWays(t, func(t *testing.T, repository *gittest.Repository, tables string) {
		hub := watch(t, tables)
		repository.Commit("first")
		hub.expect("branch main created", "main: first")
		repository.Import(2100)
		hub.read(hub.subscriber.Await("publish"))
		equal(t, len(hub.commits), 2048)
		equal(t, hub.commits[0].Message+" "+hub.commits[2047].Message, "53 2100")
		equal(t, *hub.commits[0].Truncated.Total, 2100)
		repository.Commit("next")
		hub.expect("main: next")
	})
}

func TestOddNamesAndText(t *testing.T) {
	bothWays(t, func(t *testing.T, repository *gittest.Repository, tables string) {
		repository.Commit("old")
		hub := watch(t, tables)
		long := strings.Repeat(strings.Repeat("x", 200)+"/", 10) + "x"
		repository.Git("tag", long)
		hub.expect("tag " + long[:512] + " created")
		repository.Git("update-ref", "refs/heads/-x", "HEAD")
		hub.expect("branch -x created")
		repository.Git("-c", "i18n.commitEncoding=ISO-8859-1", "commit", "-q", "--allow-empty", "-m", "caf\xe9")
		hub.expect("main: café")
		odd := "tree " + repository.Git("rev-parse", "HEAD^{tree}") + "\nparent " + repository.Git("rev-parse", "HEAD") + "\nauthor nobody\n\nodd\n"
		repository.Git("update-ref", "HEAD", repository.Feed(odd, "hash-object", "-w", "-t", "commit", "--literally", "--stdin"))
		hub.expect("main: odd")
	})
}
