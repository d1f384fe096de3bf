package gitea

import (
	"context"
	"fmt"
	"net/url"
	"slices"
	"strconv"
	"time"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/forgeapi"
	"github.com/fbihub/fbihub/plugins/payload"
)

// Timeout is the default of DELIVER_TIMEOUT.
func (Forge) Timeout() time.Duration { return 5 * time.Second }

// Complete finds out whether a push was forced, and the commits that were cut off.
func (Forge) Complete(ctx context.Context, api *forgeapi.Client, push *forge.Push) error {
	return complete(ctx, api, push, false)
}

func complete(ctx context.Context, api *forgeapi.Client, push *forge.Push, needsPaths bool) (err error) {
	history := history{api, forgeapi.Path("repos", push.Owner, push.Project)}
	if push.Action() == forge.Updated { // one that was set back is known to be forced
		lost, _, err := history.list(ctx, push.Before, push.After, 1, false)
		if push.Forced = len(lost) > 0; err != nil {
			return err
		}
	}
	if !push.Cut && (!needsPaths || len(push.Commits) == 0) {
		return nil
	}
	var commits []payload.Commit
	total := push.Total
	switch {
	case push.Action() != forge.Created:
		commits, total, err = history.list(ctx, push.After, push.Before, forge.MostAsked, true)
	case total > 0:
		commits, _, err = history.list(ctx, push.After, "", total, true)
	default:
		commits, total, err = history.ofNewBranch(ctx, push)
	}
	if err == nil || len(commits) > 0 {
		push.Extend(commits, total)
	}
	return err
}

type history struct {
	api        *forgeapi.Client
	repository string // its path
}

func (history history) get(ctx context.Context, path string, target any) (total int, err error) {
	header, err := history.api.Do(ctx, forgeapi.Request{Path: history.repository + path, Right: readRepository}, target)
	total, _ = strconv.Atoi(header.Get("X-Total-Count"))
	return total, err
}

// ofNewBranch lists the commits that the default branch lacks, down to the tip of any other branch.
func (history history) ofNewBranch(ctx context.Context, push *forge.Push) ([]payload.Commit, int, error) {
	var repository struct {
		Base string `json:"default_branch"`
	}
	if _, err := history.get(ctx, "", &repository); err != nil {
		return nil, 0, err
	}
	branches, err := forgeapi.All[struct {
		Name   string `json:"name"`
		Commit struct {
			ID payload.Revision `json:"id"`
		} `json:"commit"`
	}](ctx, history.api, forgeapi.Request{Path: history.repository + "/branches?limit=50", Right: readRepository})
	if err != nil {
		return nil, 0, err
	}
	base, tips := "", map[payload.Revision]bool{}
	for _, branch := range branches {
		if branch.Name != push.Name && branch.Name == repository.Base {
			base = string(branch.Commit.ID)
		}
		tips[branch.Commit.ID] = string(branch.Commit.ID) != push.After
	}
	commits, total, err := history.list(ctx, push.After, base, forge.MostAsked, true)
	if end := slices.IndexFunc(commits, func(commit payload.Commit) bool { return tips[commit.Commit] }); end >= 0 {
		commits, total = commits[:end], end
	}
	return commits, total, err
}

// list returns the newest commits of tip that base, if there is one, lacks, and the number of all.
func (history history) list(ctx context.Context, tip, base string, most int, withPaths bool) (commits []payload.Commit, total int, err error) {
	query := url.Values{"sha": {tip}, "stat": {"false"}, "verification": {"false"}, "files": {strconv.FormatBool(withPaths)}}
	if base != "" {
		query.Set("not", base)
	}
	// Gitea runs git for each commit, and small pages save what was read when the time is up.
	query.Set("limit", strconv.Itoa(min(most, 25)))
	for number := 1; len(commits) < most && (number == 1 || len(commits) < total); number++ {
		var page []listedCommit
		count, err := history.get(ctx, fmt.Sprint("/commits?", query.Encode(), "&page=", number), &page)
		if err != nil || len(page) == 0 {
			return commits, total, err
		}
		for _, commit := range page {
			commits = append(commits, commit.payload())
		}
		total = count
	}
	return commits[:min(len(commits), most)], total, nil
}

type listedCommit struct {
	Hash   payload.Revision `json:"sha"`
	URL    string           `json:"html_url"`
	Commit struct {
		Message string                       `json:"message"`
		Author  struct{ Name, Email string } `json:"author"`
	} `json:"commit"`
	Files []struct{ Filename string } `json:"files"`
}

func (listed listedCommit) payload() payload.Commit {
	changes := forge.Changes{Modified: []string{}}
	for _, file := range listed.Files {
		changes.Modified = append(changes.Modified, file.Filename)
	}
	return payload.Commit{
		Author: payload.Author{Name: listed.Commit.Author.Name, Email: payload.Optional(listed.Commit.Author.Email)},
		Commit: listed.Hash, Message: listed.Commit.Message, URL: payload.Optional(listed.URL), Paths: changes.Paths(),
	}
}
