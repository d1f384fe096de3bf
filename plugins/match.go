package plugins

import "github.com/fbihub/fbihub/internal/names"

// Match reports whether name fits pattern as the hub's permissions would have
// it: * stands for any run of characters, and case is ignored.
func Match(pattern, name string) bool {
	return names.Match(names.Fold(pattern), names.Fold(name))
}
