package gitea

import (
	"cmp"
	"context"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	mostTips = 10_000
	noHash   = "0000000000000000000000000000000000000000"
)

// move is what became of a ref. A hash is empty where the ref is absent.
type move struct {
	ref, actor    string
	before, after string
	listed        *pushContent // nil unless it is from the feed
}

// pushContent is the content of a push's entry in the feed.
type pushContent struct {
	Commits    []struct{ Sha1, Message, AuthorName, AuthorEmail string }
	HeadCommit struct{ Sha1 string }
	CompareURL string
	Len        int
}

func (entry activity) fullRef() string {
	switch {
	case strings.HasPrefix(entry.Ref, "refs/"):
		return entry.Ref
	case strings.HasSuffix(entry.Type, "_tag"):
		return "refs/tags/" + entry.Ref
	}
	return "refs/heads/" + entry.Ref
}

func (comparison *Comparison) replayPush(entry activity) []Finding {
	seen, ref := comparison.Seen, entry.fullRef()
	var content pushContent
	if json.Unmarshal([]byte(entry.Content), &content) != nil { // an empty entry goes before a branch's first push
		comparison.created[ref] = true
		return nil
	}
	before, after, _ := strings.Cut(content.CompareURL[strings.LastIndexByte(content.CompareURL, '/')+1:], "...")
	after = cmp.Or(after, content.HeadCommit.Sha1)
	known := seen.Tips[ref]
	switch kind, _ := forge.SplitRef(ref); {
	case kind == "" || after == "" || after == known:
		delete(comparison.created, ref)
		return nil
	case kind == payload.KindTag:
		before = known
	case comparison.created[ref] || (known == "" && seen.AllTips):
		before = ""
	}
	delete(comparison.created, ref)
	if known != "" || len(seen.Tips) < mostTips {
		seen.Tips[ref] = after
	} else {
		seen.AllTips = false
	}
	return []Finding{comparison.moved(move{ref: ref, actor: entry.Actor.Login, before: before, after: after, listed: &content})}
}

func (comparison *Comparison) replayDeletion(entry activity) []Finding {
	ref := entry.fullRef()
	known := comparison.Seen.Tips[ref]
	if known == "" && comparison.Seen.AllTips {
		return nil
	}
	delete(comparison.Seen.Tips, ref)
	return []Finding{comparison.moved(move{ref: ref, actor: entry.Actor.Login, before: known})}
}

func (comparison *Comparison) compareRefs(ctx context.Context, found *differences) error {
	var refs []struct {
		Name   string `json:"ref"`
		Object struct {
			Hash string `json:"sha"`
		} `json:"object"`
	}
	if !comparison.repository.Empty {
		if _, err := comparison.API.Do(ctx, comparison.request("/git/refs", readRepository), &refs); err != nil {
			return err
		}
	}
	seen, updated, tips := comparison.Seen, comparison.repository.Updated, map[string]string{}
	for _, ref := range refs {
		if kind, _ := forge.SplitRef(ref.Name); kind != "" {
			tips[ref.Name] = ref.Object.Hash
		}
	}
	found.finish = append(found.finish, func() {
		if seen.Tips, seen.AllTips, seen.Updated = tips, len(tips) <= mostTips, updated; !seen.AllTips {
			seen.Tips = nil
		}
	})
	if !seen.AllTips || len(tips) > mostTips {
		return nil
	}
	either := maps.Clone(seen.Tips)
	maps.Copy(either, tips)
	for _, ref := range slices.Sorted(maps.Keys(either)) {
		if seen.Tips[ref] == tips[ref] {
			continue
		}
		finding := comparison.moved(move{ref: ref, before: seen.Tips[ref], after: tips[ref]})
		found.findings = append(found.findings, finding)
		found.note[finding.Subject] = func() {
			if seen.Tips[ref] = tips[ref]; tips[ref] == "" {
				delete(seen.Tips, ref)
			}
		}
	}
	return nil
}

func (comparison *Comparison) moved(move move) Finding {
	kind, name := forge.SplitRef(move.ref)
	return Finding{Deed: refDeed(kind, name, cmp.Or(move.after, forge.Deleted)), Reports: func(ctx context.Context) ([]forge.Report, error) {
		report, err := comparison.read("push", move.actor, comparison.pushFields(move))
		if err != nil {
			return nil, err
		}
		push := &report.Pushes[0]
		if _, noted := comparison.heardTips[move.ref]; !noted {
			comparison.heardTips[move.ref] = move.before
		}
		switch {
		case move.after == "":
			// A poller keys a deletion by the last tip that it saw.
			push.Before = cmp.Or(comparison.heardTips[move.ref], move.before)
			report.Pushes, report.Happenings = nil, []*forge.Happening{push.RefChange("delete")}
			return []forge.Report{report}, nil
		case kind == payload.KindTag:
			push.CompareURL = push.URL
			return []forge.Report{report}, nil
		case move.listed == nil:
			push.Forced, push.Cut = false, true
		}
		// The feed names no files. Commits that are gone since must do without.
		if err := complete(ctx, comparison.API, push, true); err != nil && !isGone(err) {
			return nil, err
		}
		push.Unlisted = push.Cut && len(push.Commits) == 0
		if tip := comparison.Seen.Tips[move.ref]; move.before == "" && move.listed != nil && tip != "" && tip != move.after {
			// A poller keys a new branch by the tip that it has now. The ledger ties the push to this report.
			polled := *push
			polled.After = tip
			return []forge.Report{forge.Announce("create", polled.RefChange("poll")), report}, nil
		}
		return []forge.Report{report}, nil
	}}
}

// isGone reports whether Gitea may have failed for want of a commit. It answers 500 if that is the base.
func isGone(err error) bool {
	return forgeapi.Status(err) == http.StatusNotFound || forgeapi.Status(err) == http.StatusInternalServerError
}

func (comparison *Comparison) pushFields(move move) object {
	page := comparison.repository.URL
	fields := object{
		"ref": move.ref, "before": cmp.Or(move.before, noHash), "after": cmp.Or(move.after, noHash),
		"compare_url": forge.Link(page, "/compare/"+move.before+"..."+move.after),
	}
	if move.listed != nil {
		var commits []object
		for _, commit := range move.listed.Commits {
			commits = append(commits, object{
				"id": commit.Sha1, "message": commit.Message, "url": forge.Link(page, "/commit/"+commit.Sha1),
				"author": object{"name": commit.AuthorName, "email": commit.AuthorEmail},
			})
		}
		fields["commits"], fields["total_commits"] = commits, move.listed.Len
	}
	return fields
}
