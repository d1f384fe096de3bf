package gitpoll

import (
	"fmt"
	"maps"
	"os"
	"slices"
	"testing"
)

func TestReftablesAreReadAsGitReadsThem(t *testing.T) {
	texts, err := readRefs("testdata")
	if err != nil || texts["HEAD"] != "ref: refs/heads/main" {
		t.Fatalf("got %v, and HEAD is %q", err, texts["HEAD"])
	}
	found, _ := texts.tips()
	got := ""
	for _, name := range slices.Sorted(maps.Keys(found)) {
		got += fmt.Sprintln(found[name], name)
	}
	if want, _ := os.ReadFile("testdata/reftable.txt"); got != string(want) || got == "" {
		t.Fatalf("got\n%swant\n%s", got, want)
	}
}

// A table that is read in part would look like deleted branches.
func TestCutReftableIsAnErrorOrLosesNoRef(t *testing.T) {
	files, _ := os.ReadDir("testdata/reftable")
	path, whole := "testdata/reftable/"+files[0].Name(), refTexts{}
	content, _ := os.ReadFile(path)
	if err := readReftable(path, whole); err != nil {
		t.Fatal(err)
	}
	path = t.TempDir() + "/cut.ref"
	for size := 0; size < len(content); size += 16 {
		if err := os.WriteFile(path, content[:size], 0o600); err != nil {
			t.Fatal(err)
		}
		if texts := (refTexts{}); readReftable(path, texts) == nil && !maps.Equal(texts, whole) {
			t.Fatalf("%d bytes gave %d refs of %d, and no error", size, len(texts), len(whole))
		}
	}
}
