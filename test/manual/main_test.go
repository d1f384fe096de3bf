// Package manual_test holds the manual to the product.
package manual_test

import (
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const root = "../.."

func read(t *testing.T, path string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join(root, path))
	harness.Must(t, err)
	return string(content)
}

// files returns the text of each file with the suffix, by its path from the root.
func files(t *testing.T, suffix string, places ...string) map[string]string {
	t.Helper()
	texts := map[string]string{}
	for _, place := range places {
		harness.Must(t, fs.WalkDir(os.DirFS(root), place, func(path string, _ fs.DirEntry, err error) error {
			if err == nil && strings.HasSuffix(path, suffix) {
				texts[path] = read(t, path)
			}
			return err
		}))
	}
	return texts
}

func pages(t *testing.T) map[string]string {
	t.Helper()
	return files(t, ".md", "README.md", "CONTRIBUTING.md", "docs")
}
