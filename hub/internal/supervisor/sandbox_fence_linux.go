package supervisor

import (
	"os"
	"path/filepath"
	"slices"
)

// fence tells the secrets in a tree from the rest. It takes paths that have no links.
type fence struct {
	sealed        map[string][]string // patterns of names, by their folder
	secret        map[string]bool
	files         map[identity]bool
	leadsToSecret map[string]bool
}

// fences are one plugin's.
type fences struct {
	listed, implied *fence // for what its process keys list, and for the rest
	writable        []string
}

func newFences(spec Spec) fences {
	others := slices.Clone(spec.Secrets.Others)
	// A script may lie in the home folder, where other programs keep their keys.
	if home, err := os.UserHomeDir(); err == nil {
		others = append(others, glob(home, ".*")...)
	}
	return fences{
		listed:   newFence(spec.Secrets.Sealed, spec.Secrets.Keys),
		implied:  newFence(spec.Secrets.Sealed, slices.Concat(spec.Secrets.Keys, others)),
		writable: append(slices.Clone(spec.Process.Write), spec.CacheDir),
	}
}

func newFence(sealed, keys []string) *fence {
	fence := &fence{map[string][]string{}, map[string]bool{}, map[identity]bool{}, map[string]bool{}}
	keys = slices.Clone(keys)
	for _, pattern := range sealed {
		folder, name := resolve(filepath.Dir(pattern)), filepath.Base(pattern)
		fence.seal(folder, name)
		for _, path := range glob(folder, name) {
			target := resolve(path)
			fence.seal(filepath.Dir(target), filepath.Base(target))
			keys = append(keys, path)
		}
	}
	for _, key := range keys {
		// A link may be replaced by a file, so both of its ends count.
		for _, path := range []string{resolve(key), filepath.Join(resolve(filepath.Dir(key)), filepath.Base(key))} {
			fence.secret[path] = true
			fence.mark(filepath.Dir(path))
		}
		if file, isThere := identifyPath(key); isThere {
			fence.files[file] = true
		}
	}
	return fence
}

func (fence *fence) seal(folder, pattern string) {
	fence.sealed[folder] = append(fence.sealed[folder], pattern)
	fence.mark(folder)
}

func (fence *fence) mark(folder string) {
	for _, path := range lineage(folder) {
		fence.leadsToSecret[path] = true
	}
}

func (fence *fence) isSealed(path string) bool {
	return slices.ContainsFunc(fence.sealed[filepath.Dir(path)], func(pattern string) bool {
		matches, _ := filepath.Match(pattern, filepath.Base(path))
		return matches || pattern == filepath.Base(path)
	})
}

func (fence *fence) hides(path string) bool { return fence.secret[path] || fence.isSealed(path) }

// hidesAlias reports whether a path is a hard link to a secret.
func (fence *fence) hidesAlias(path string, file identity) bool {
	return fence != nil && fence.files[file] && !fence.secret[path]
}

// admit returns where a need leads, and the fence to grant it by, which is nil if it is not to be granted.
func (fences fences) admit(need need) (string, *fence) {
	path, fence := resolve(need.path), fences.implied
	if need.listed {
		fence = fences.listed
	}
	// Where the plugin may write, it could have laid a link to anywhere.
	for _, folder := range fences.writable {
		if isInside(filepath.Dir(need.path), folder) && !isInside(path, resolve(folder)) {
			return path, nil
		}
	}
	if slices.ContainsFunc(lineage(path), fence.isSealed) {
		return path, nil
	}
	return path, fence
}
