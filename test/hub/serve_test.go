package hub_test

import (
	"fmt"
	"io/fs"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// shippedHub has the shipped config, with free ports in place of the usual ones.
func shippedHub(t *testing.T) *harness.Hub {
	t.Helper()
	shipped, err := os.ReadFile("../../config.toml")
	harness.Must(t, err)
	hub := harness.NewHub(t, "")
	ports := strings.NewReplacer(
		"127.0.0.1:33333", harness.FreeAddress(t), "127.0.0.1:10817", harness.FreeAddress(t), "127.0.0.1:10818", harness.FreeAddress(t),
		"127.0.0.1:5380", hub.HTTPAddress, "127.0.0.1:5348", hub.FBIAddress, "127.0.0.1:5349", hub.TLSAddress,
	)
	harness.WriteFile(t, hub.ConfigPath(), ports.Replace(string(shipped))+"[limits]\nenrich_timeout = \"30s\"\n")
	return hub
}

func TestTheShippedConfigDoesWhatItsBannerSays(t *testing.T) {
	t.Parallel()
	hub := shippedHub(t)
	hub.Start()
	hub.WaitLog("sub '#commits'")
	harness.Contains(t, hub.Log(), hub.HTTPAddress, hub.FBIAddress, "hook send")

	expect(t, hub, []string{"hook", "send"}, 0, "seq 1")
	expect(t, hub, []string{"sub", "#commits", "-n", "1", "--text"}, 0, hub.URL("/s/"))
	expect(t, hub, []string{"status"}, 0, "is ready", "github", "short")
	hub.Stop()

	harness.Must(t, filepath.WalkDir(filepath.Join(hub.Directory, "data"), func(path string, entry fs.DirEntry, err error) error {
		harness.Must(t, err)
		info, err := entry.Info()
		if err == nil && info.Mode().Perm()&0o077 != 0 {
			t.Errorf("%s has mode %s", path, info.Mode())
		}
		return err
	}))
}

func TestABadConfigNamesFileKeyAndCause(t *testing.T) {
	t.Parallel()
	for tables, parts := range map[string][]string{
		"[limits]\npackt = \"1MiB\"":                               {"limits.packt", `"packet"`},
		"[limits]\nconnections = \"many\"":                         {"limits.connections", "number"},
		"[accounts.bot]\nsecret = \"${FBIHUB_TEST_UNSET}\"":        {"accounts.bot.secret", "FBIHUB_TEST_UNSET"},
		"[plugins.short]\nuse = \"shortener\"\nchanels = [\"#a\"]": {"plugins.short.chanels", `"channels"`},
	} {
		hub := harness.NewHub(t, tables)
		for _, command := range []string{"check", "serve"} {
			expect(t, hub, []string{command}, 1, append(parts, "config.toml:")...)
		}
	}
}

func TestAPortInUseStopsServeButNotCheck(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, "")
	taken, err := net.Listen("tcp", hub.FBIAddress)
	harness.Must(t, err)
	defer func() { _ = taken.Close() }()

	expect(t, hub, []string{"check"}, 0, "is valid")
	expect(t, hub, []string{"serve"}, 1, "config.toml:5", "listen.fbi.address", "in use")
	if _, err := os.Stat(filepath.Join(hub.Directory, "data")); err == nil {
		t.Error("a data folder was made")
	}
}

func TestExitCodes(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, "")
	expect(t, hub, []string{"status"}, 1, "no hub is running")
	expect(t, hub, []string{"check", "--json"}, 0, `{"errors":[],"valid":true,"warnings":[]}`)
	expect(t, hub, []string{"check", "--json", "--config", "missing.toml"}, 1, `"valid":false`, "no such file")
	expect(t, hub, []string{"serv"}, 2, "serve")
	expect(t, hub, []string{"pub"}, 2, "--help")
	hub.Start()
	expect(t, hub, []string{"pub", "#commits", `{"a":1}`}, 0, "seq 1")
	expect(t, hub, []string{"pub", "#commits", `{a}`}, 1, "must be JSON")
	expect(t, hub, []string{"pub", "nobody", `1`}, 1, "no component")
	expect(t, hub, []string{"pub", "#commits", `1`, "--address", hub.FBIAddress}, 1, "guests may not")
	expect(t, hub, []string{"sub", "#commits", "--since", "0", "-n", "1"}, 0, `"data":{"a":1}`)
}

func TestABodyOverTheLimitGets413(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, "[limits]\npacket = \"64KiB\"\n[plugins.github]\nuse = \"webhook\"\nforge = \"github\"")
	response := hub.Request(http.MethodPost, "/hooks/github", nil, make([]byte, 64<<10+1))
	harness.Contains(t, fmt.Sprint(response.Status, " ", response.Body), "413 a body can have at most 65536 bytes")
}
