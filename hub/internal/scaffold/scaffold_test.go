package scaffold

import (
	"bytes"
	"os"
	"os/exec"
	"regexp"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"github.com/fbihub/fbihub"
)

func must[Value any](value Value, err error) Value {
	if err != nil {
		panic(err)
	}
	return value
}

func TestOwnFilesAreShort(t *testing.T) {
	for _, language := range languages {
		if lines := bytes.Count(must(language.files())[language.ownFile], []byte("\n")); lines == 0 || lines >= 40 {
			t.Errorf("%s has %d lines", language.ownFile, lines)
		}
	}
	if lines := bytes.Count(must(must(FindOutput("")).files())["main.go"], []byte("\n")); lines == 0 || lines >= 100 {
		t.Errorf("the output has %d lines", lines)
	}
}

func TestGoBuildsOutsideTheCheckout(t *testing.T) {
	t.Chdir(t.TempDir())
	for name, language := range map[string]Language{"fmt": must(Find("go")), "paper": must(FindOutput("go"))} {
		must(language.Write(t.Context(), name))
		build := exec.Command("go", "build", "-C", name, "-trimpath", "-o", "plugin")
		// With the flags of the packages, CI has the dependencies compiled already.
		build.Env = append(os.Environ(), "GOPROXY=off", "CGO_ENABLED=0")
		if output, err := build.CombinedOutput(); err != nil {
			t.Errorf("%s: %v: %s", name, err, output)
		}
	}
}

func TestTheTableNamesThePlugin(t *testing.T) {
	t.Chdir(t.TempDir())
	for _, name := range []string{"tally", "v1.2", "zähler"} {
		printed := must(must(Find("node")).Write(t.Context(), name))
		var config struct {
			Plugins map[string]struct{ Command []string }
		}
		must(toml.Decode(printed[strings.Index(printed, "[plugins."):], &config))
		if command := config.Plugins[name].Command; len(command) != 2 || must(os.Stat(command[1])).IsDir() {
			t.Errorf("%s runs %q", name, command)
		}
	}
}

func TestNothingIsOverwrittenOrMisnamed(t *testing.T) {
	t.Chdir(t.TempDir())
	if err := create("taken/plugin.js", []byte("mine")); err != nil {
		t.Fatal(err)
	}
	if err := create("file", nil); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"taken", "file", "", ".", "..", "a/b", "-x", "a b", "a\n", "Chat", strings.Repeat("a", 64)} {
		if _, err := must(Find("node")).Write(t.Context(), name); err == nil {
			t.Errorf("%q was taken as a name", name)
		}
	}
	if len(must(os.ReadDir("."))) != 2 || len(must(os.ReadDir("taken"))) != 1 || string(must(os.ReadFile("taken/plugin.js"))) != "mine" {
		t.Error("a refusal changed files")
	}
}

func TestPythonsGeneratedCodeHasEveryField(t *testing.T) {
	stubs := must(fbihub.Source.ReadFile(examples + "python/fbihub_pb2.pyi"))
	fields := regexp.MustCompile(`(\w+) = \d+;`).FindAllSubmatch(must(fbihub.Source.ReadFile(contract)), -1)
	if len(fields) == 0 {
		t.Fatal("found no fields")
	}
	for _, field := range fields {
		if !bytes.Contains(stubs, append(bytes.ToUpper(field[1]), "_FIELD_NUMBER"...)) {
			t.Errorf("%s is missing: run `make proto`", field[1])
		}
	}
}
