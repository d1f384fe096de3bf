package config

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/text/encoding/unicode"
)

var builtins = []string{"gitpoll", "irc", "shortener", "webhook"}

func save(t *testing.T, directory, name, text string) string {
	t.Helper()
	path := filepath.Join(directory, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(t *testing.T, directory, text string) *Config {
	t.Helper()
	config, err := Load(save(t, directory, "hub.toml", text), builtins)
	if err != nil {
		t.Fatal(err)
	}
	return config
}

func equal[T any](t *testing.T, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got %#v, want %#v", got, want)
	}
}

func TestDefaults(t *testing.T) {
	directory := t.TempDir()
	config := load(t, directory, "[http]\n[listen.fbi]\n[plugins.short]\nuse = 'Shortener'")
	equal(t, config.DataDir, filepath.Join(directory, "data"))
	equal(t, *config.HTTP, HTTP{Address: "127.0.0.1:5380", PublicURL: "http://127.0.0.1:5380"})
	equal(t, *config.Listen.FBI, FBI{Address: "127.0.0.1:5348"})
	equal(t, config.Limits, Limits{32 << 20, 64 << 10, 64 << 20, 100_000, 100_000, 500 * time.Millisecond, 512 << 20, 500, 30, time.Minute, 0})
	equal(t, config.Plugins["short"], Plugin{
		Use: "shortener", Settings: map[string]any{},
		Process: Process{StartTimeout: 20 * time.Second, PingTimeout: 15 * time.Second},
	})
	equal(t, config.Guests.Rights().MaySubscribe("#commits"), false)

	bare := load(t, directory, "name = 'hub'")
	equal(t, bare.HTTP == nil && bare.Listen.FBI == nil && bare.TLS == nil, true)
}

func TestKeptChannels(t *testing.T) {
	config := load(t, t.TempDir(), "[channels]\n'#Commits' = {}\n'#forge'.keep = '0'\n'#Deploys'.keep = '90d'\n'#lobby' = {}")
	equal(t, config.Channels, map[string]Channel{"#Commits": {}, "#forge": {Keep: new(time.Duration(0))}, "#Deploys": {Keep: new(90 * 24 * time.Hour)}, "#lobby": {}})
}

func TestExpansion(t *testing.T) {
	directory := t.TempDir()
	t.Setenv("WORD", "${INNER}")
	t.Setenv("STEM", "token")
	save(t, directory, "token.txt", "\ufeff ${WORD} \r\n")
	config := load(t, directory, `[plugins.own]
command = ["own"]
plain = "$5 $WORD $${WORD}"
list = ["<${WORD}>", { file = "${STEM}.txt" }]
table = { file = "a", mode = "b" }
[[plugins.own.networks]]
password = { file = "token.txt" }`)
	equal(t, config.Plugins["own"].Settings, map[string]any{
		"plain":    "$5 $WORD ${WORD}",
		"list":     []any{"<${INNER}>", " ${WORD} "},
		"table":    map[string]any{"file": "a", "mode": "b"},
		"networks": []any{map[string]any{"password": " ${WORD} "}},
	})
}

func TestDataDirNeedsNoOtherKey(t *testing.T) {
	directory, home := t.TempDir(), t.TempDir()
	t.Setenv("HOME", home)
	t.Setenv("USERPROFILE", home)
	for given, want := range map[string]string{
		"a/../b": filepath.Join(directory, "b"), home: home, "~/hub": filepath.Join(home, "hub"),
	} {
		got, err := DataDir(save(t, directory, "hub.toml", "data_dir = '"+given+"'\nname = '${FBIHUB_UNSET}'"))
		equal(t, err, nil)
		equal(t, got, want)
	}
}

func TestShippedConfigAsEditorsSaveIt(t *testing.T) {
	content, err := os.ReadFile("../../../config.toml")
	equal(t, err, nil)
	directory, clean := t.TempDir(), string(content)
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(clean)
	equal(t, err, nil)
	want := load(t, directory, clean)
	for _, text := range []string{"\ufeff" + clean, strings.ReplaceAll(clean, "\n", "\r\n"), strings.ReplaceAll(clean, "\n", "\r"), wide} {
		got := load(t, directory, text)
		got.source, got.text = want.source, want.text
		equal(t, got, want)
	}
}
