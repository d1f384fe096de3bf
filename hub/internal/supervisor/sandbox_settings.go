package supervisor

import (
	"path/filepath"
	"slices"
	"strings"
	"unicode"
)

const longestPath = 4096

// settingPaths is each text of the plugin's settings, under the keys given or under any, that could be a path.
func (spec Spec) settingPaths(keys ...string) []string {
	return spec.paths(texts("", spec.Settings, keys))
}

func (spec Spec) settingFiles(keys ...string) []string {
	return slices.DeleteFunc(spec.settingPaths(keys...), func(path string) bool { return !isFile(path) })
}

// paths passes over such texts as "/" and "..", which are more often a prefix than a place.
func (spec Spec) paths(texts []string) []string {
	var paths []string
	for _, text := range texts {
		hasName := strings.ContainsFunc(text, func(letter rune) bool { return unicode.IsLetter(letter) || unicode.IsDigit(letter) })
		if hasName && len(text) < longestPath && !strings.Contains(text, "\n") {
			paths = append(paths, from(spec.Directory, text))
		}
	}
	return paths
}

func texts(key string, value any, keys []string) (found []string) {
	switch value := value.(type) {
	case string:
		if len(keys) == 0 || slices.Contains(keys, key) {
			return []string{value}
		}
	case []any:
		for _, element := range value {
			found = append(found, texts(key, element, keys)...)
		}
	case map[string]any:
		for key, element := range value {
			found = append(found, texts(key, element, keys)...)
		}
	}
	return found
}

// from makes a path absolute. As for the system, ".." leads up from where a link points.
func from(folder, path string) string {
	if !filepath.IsAbs(path) {
		path = folder + string(filepath.Separator) + path
	}
	if strings.Contains(path, "..") {
		return resolve(path)
	}
	return filepath.Clean(path)
}
