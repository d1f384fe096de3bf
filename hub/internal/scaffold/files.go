package scaffold

import (
	"fmt"
	"io/fs"
	"strings"

	"github.com/fbihub/fbihub"
)

const (
	module   = "github.com/fbihub/fbihub"
	examples = "plugins/examples/"
	contract = "proto/fbihub.proto"
)

// files returns the content of a new plugin's folder, by path.
func (language Language) files() (map[string][]byte, error) {
	files := map[string][]byte{}
	err := fs.WalkDir(fbihub.Source, ".", func(path string, entry fs.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		if place := language.place(path); place != "" {
			files[place], err = fbihub.Source.ReadFile(path)
		}
		return err
	})
	if language.name == "go" {
		// With the SDK's own requirements and sums, the folder builds as it is.
		_, requirements, _ := strings.Cut(string(files["sdk/go.mod"]), "module "+module)
		requirements, _, _ = strings.Cut(requirements, "\ntool ") // that is for the hub's tests
		files["go.mod"] = fmt.Appendf(nil, "module fbihub-plugin%s\nrequire %s v0.0.0\n\nreplace %[2]s => ./sdk\n", requirements, module)
		files["go.sum"] = files["sdk/go.sum"]
	}
	return files, err
}

// place says where a file of the repository goes in the folder, or "" for nowhere.
func (language Language) place(path string) string {
	if own, ok := strings.CutPrefix(path, examples+language.example+"/"); ok {
		return own
	}
	switch {
	case strings.HasPrefix(path, examples), strings.HasSuffix(path, "_test.go"):
		return ""
	case language.name == "go":
		return "sdk/" + path
	case path == contract:
		return "fbihub.proto"
	}
	return ""
}
