package forge

import (
	"slices"

	"github.com/fbihub/fbihub/plugins/payload"
)

// Changes are a commit's files, as most forges list them.
type Changes struct {
	Added    []string `json:"added"`
	Modified []string `json:"modified"`
	Removed  []string `json:"removed"`
}

// Paths returns them as [payload.Commit] holds them.
func (changes Changes) Paths() []string {
	paths := slices.Concat(changes.Added, changes.Modified, changes.Removed)
	switch {
	case len(paths) > payload.MaxPaths, changes.Added == nil && changes.Modified == nil && changes.Removed == nil:
		return nil
	case len(paths) == 0:
		return []string{}
	}
	slices.Sort(paths)
	return slices.Compact(paths)
}
