package webhook

import (
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	memoryFormat = 1
	// remembered bounds each list of a memory. The oldest entries go first.
	remembered = 512
)

// memory is what a repository's earlier reports said, where a forge leaves it
// out of later ones. Its JSON is a stored format, under "repository/DIGEST".
type memory struct {
	Format int      `json:"format"`
	Queued []string `json:"queued,omitempty"` // digests of commits that only a merge queue has had
	Drafts []int    `json:"drafts,omitempty"` // pull requests
	Tags   []tag    `json:"tags,omitempty"`
}

type tag struct {
	Name     string `json:"name"`          // a digest
	Tip      string `json:"tip,omitempty"` // empty once it is deleted
	Moved    bool   `json:"moved,omitempty"`
	Released bool   `json:"released,omitempty"`
}

func recall(ctx context.Context, hub hub, owner, project string) (memory, plugins.Entry, error) {
	key := "repository/" + digest(strings.ToLower(owner+"/"+project))
	known := memory{Format: memoryFormat}
	entry, err := hub.Get(ctx, key)
	if entry.Key = key; err == nil && entry.Version > 0 && (json.Unmarshal(entry.Value, &known) != nil || known.Format != memoryFormat) {
		err = fmt.Errorf("the state %q is not of format %d; use the newer fbihub that wrote it", key, memoryFormat)
	}
	return known, entry, err
}

func amend(ctx context.Context, hub hub, owner, project string, edit func(*memory)) error {
	for attempt := 1; ; attempt++ {
		known, entry, err := recall(ctx, hub, owner, project)
		if err != nil {
			return err
		}
		before, _ := json.Marshal(known)
		edit(&known)
		known.Queued, known.Drafts, known.Tags = newest(known.Queued), newest(known.Drafts), newest(known.Tags)
		value, err := json.Marshal(known)
		if err != nil || bytes.Equal(value, before) {
			return err
		}
		err = hub.Set(ctx, plugins.Change{Key: entry.Key, Value: value, IfVersion: &entry.Version})
		if !plugins.HasCode(err, plugins.CodeConflict) || attempt == ledgerAttempts {
			return err
		}
	}
}

func newest[Entry any](entries []Entry) []Entry { return last(entries, remembered) }

func (memory *memory) enqueue(commits []payload.Commit) {
	for _, commit := range commits {
		if name := digest(string(commit.Commit)); !slices.Contains(memory.Queued, name) {
			memory.Queued = append(memory.Queued, name)
		}
	}
}

// land takes the commits that only a merge queue has had out of those that were pushed before.
func (memory *memory) land(repeated map[payload.Revision]bool) (some bool) {
	for commit := range repeated {
		if slices.Contains(memory.Queued, digest(string(commit))) {
			delete(repeated, commit)
			some = true
		}
	}
	return some
}

// tag takes a tag's entry out of the memory.
func (memory *memory) tag(name string) (found tag, seen bool) {
	found.Name = digest(name)
	index := slices.IndexFunc(memory.Tags, func(other tag) bool { return other.Name == found.Name })
	if index >= 0 {
		found = memory.Tags[index]
		memory.Tags = slices.Delete(memory.Tags, index, index+1)
	}
	return found, index >= 0
}

// confirms reports whether a happening is one, and corrects that of a tag which has moved.
func (memory *memory) confirms(happening *forge.Happening) bool {
	tag, seen := memory.tag(happening.Ref)
	switch {
	case happening.Kind == payload.KindTag:
		// Each report of one move must come to the same result.
		if happening.Action == forge.Created && tag.Tip != "" && (tag.Moved || (happening.Tip != "" && happening.Tip != tag.Tip)) {
			happening.Action = forge.Forced
			if happening.Key != "" {
				happening.Key = happening.DedupeKey("", happening.Tip)
			}
		}
		return true
	case !happening.Doubtful:
		return true
	case happening.Kind == payload.KindPullRequest:
		return !happening.Draft && slices.Contains(memory.Drafts, happening.Number)
	case happening.Action == forge.Deleted:
		// Had a release been made of a tag that was seen, it would have been seen too. A release has a title.
		return tag.Released || (!seen && happening.Title != nil)
	}
	return !tag.Released && (seen || !happening.Old)
}

func (memory *memory) note(happening *forge.Happening) {
	if !isTagOrRelease(happening) {
		memory.Drafts = slices.DeleteFunc(memory.Drafts, func(number int) bool { return number == happening.Number })
		if happening.Draft {
			memory.Drafts = append(memory.Drafts, happening.Number)
		}
		return
	}
	tag, _ := memory.tag(happening.Ref)
	switch {
	case happening.Kind == payload.KindRelease:
		tag.Released = happening.Action == forge.Published
	case happening.Action == forge.Deleted:
		tag.Tip, tag.Moved = "", false
	case happening.Tip != "":
		tag.Tip, tag.Moved = happening.Tip, happening.Action == forge.Forced
	}
	memory.Tags = append(memory.Tags, tag)
}
