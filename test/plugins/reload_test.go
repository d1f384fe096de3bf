package plugins_test

import (
	"crypto/sha256"
	"fmt"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func awaitGreeting(t *testing.T, hub *harness.Hub, name, greeting string) {
	t.Helper()
	harness.Eventually(t, name+" to say "+greeting, func() bool { return call(hub, name+"/greet", `{}`) == `"`+greeting+`"` })
}

func TestSavingTheConfigTouchesOnlyWhatChanged(t *testing.T) {
	t.Parallel()
	same := probeTable(t, "same", "")
	hub := harness.StartHub(t, same+probeTable(t, "changed", `greeting = "old"`)+probeTable(t, "removed", ""))
	before, removed, client := hub.Plugin("same"), hub.Plugin("removed"), hub.Login("#news")

	hub.Reconfigure(same + probeTable(t, "changed", `greeting = "new"`) + probeTable(t, "added", `greeting = "hello"`) +
		"[plugins.broken]\ncommand = [\"./missing\"]\n[channels.\"#news\"]\nkeep = \"1d\"")
	harness.SameJSON(t, call(hub, "changed/greet", `{}`), `"new"`)
	harness.SameJSON(t, call(hub, "added/greet", `{}`), `"hello"`)
	harness.Eventually(t, "the removed plugin to end", func() bool { return syscall.Kill(removed.PID, 0) != nil })
	harness.Eventually(t, "the broken plugin to fail", func() bool { return hub.Plugin("broken").State == "failed" })
	if now := hub.Plugin("same"); now != before || hub.Plugin("removed").Name != "" {
		t.Errorf("the unchanged plugin went from %+v to %+v", before, now)
	}
	if ack := client.Publish("#news", "1"); ack.Seq != 1 {
		t.Errorf("the channel is not kept: %s", ack.Line)
	}
	hub.Stop()
}

func TestARemovedPluginFinishesItsRequest(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, probeTable(t, "probe", allowAll))
	release := hold(t, hub)
	hub.Reconfigure("")
	harness.SameJSON(t, release().Body, `{"Seq":1,"Duplicate":false}`)
}

func TestABadConfigChangesNothing(t *testing.T) {
	t.Parallel()
	table := probeTable(t, "probe", `greeting = "hello"`)
	hub := harness.StartHub(t, "# A remark.\n"+table)
	whole, err := os.ReadFile(hub.ConfigPath())
	harness.Must(t, err)
	before, client := hub.Plugin("probe"), hub.Login()

	// The empty file is not last, since the watcher takes a missing file for the same.
	for _, bad := range []struct{ text, reason string }{
		{"", "has no settings"},
		{string(whole) + "[plugins", "config.toml:"},
		{string(whole) + `greetng = "typo"`, `plugins.probe.greetng: unknown key; did you mean`},
		{string(whole[:strings.Index(string(whole), "remark")]), "half written"},
	} {
		logged := len(hub.Log())
		harness.WriteFile(t, hub.ConfigPath(), bad.text)
		harness.Eventually(t, bad.reason, func() bool { return strings.Contains(hub.Log()[logged:], bad.reason) })
	}
	harness.Must(t, os.Remove(hub.ConfigPath()))
	hub.WaitLog("no such file")
	harness.WriteFile(t, hub.ConfigPath(), string(whole))

	client.Publish("#still", "1")
	if now := hub.Plugin("probe"); now != before {
		t.Errorf("the plugin went from %+v to %+v", before, now)
	}
}

func TestAConfigThatIsStillOpenWaits(t *testing.T) {
	t.Parallel()
	if runtime.GOOS != "linux" {
		t.Skip("only Linux tells who has a file open")
	}
	hub := harness.StartHub(t, "")
	file, err := os.OpenFile(hub.ConfigPath(), os.O_WRONLY|os.O_APPEND, 0)
	harness.Must(t, err)
	_, err = file.WriteString(probeTable(t, "probe", ""))
	harness.Must(t, err)
	hub.Signal(syscall.SIGHUP)
	hub.WaitLog("is still being written")
	_, err = file.WriteString(`greeting = "whole"`)
	harness.Must(t, err)
	harness.Must(t, file.Close())
	awaitGreeting(t, hub, "probe", "whole")
}

func TestSIGHUPReadsSecretFilesAgainAndNamesWhatNeedsARestart(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, probeTable(t, "probe", `greeting = { file = "greeting" }`))
	path := filepath.Join(hub.Directory, "greeting")
	harness.WriteFile(t, path, "old")
	hub.Start()
	harness.WriteFile(t, path, "new")
	hub.Signal(syscall.SIGHUP)
	awaitGreeting(t, hub, "probe", "new")

	moved := *hub
	moved.HTTPAddress = harness.FreeAddress(t)
	moved.Reconfigure(probeTable(t, "probe", `greeting = "newer"`))
	harness.Contains(t, hub.Log(), "config.toml:3: http.address: this change needs a restart")
	awaitGreeting(t, hub, "probe", "newer")
}

func TestPermissionsApplyToOpenConnections(t *testing.T) {
	t.Parallel()
	tables := func(guests, alice, bobsSecret string) string {
		return fmt.Sprintf("[guests]\nsubscribe = %s\n[accounts.alice]\nsecret = \"a\"\n%s\n[accounts.bob]\nsecret = %q\n", guests, alice, bobsSecret)
	}
	hub := harness.StartHub(t, tables(`["#a", "#b"]`, `publish = ["#a"]`, "b"))
	guest, alice, bob := hub.Guest(), hub.LoginAs("alice", "a"), hub.LoginAs("bob/2", "b")
	guest.Send(`{"action":"subscribe","channels":["#a","#b"]}`)
	guest.Expect("subscribe")

	hub.Reconfigure(tables(`["#b"]`, `publish = ["#b"]`, "changed"))
	harness.Contains(t, guest.Expect("error").Line, "forbidden", `"#a"`)
	harness.Contains(t, bob.Expect("error").Line, "unauthorized")
	if packet, err := bob.TryRead(); err == nil {
		t.Errorf("bob is still connected: %s", packet.Line)
	}
	alice.Send(`{"action":"publish","target":"#a","data":0}`)
	harness.Contains(t, alice.Expect("error").Line, "forbidden")
	hub.Login().Publish("#a", "1")
	alice.Publish("#b", "2")
	harness.SameJSON(t, guest.Expect("publish").Data, "2")
}

func TestAChecksumPinsTheScriptAtEveryStart(t *testing.T) {
	t.Parallel()
	script := fmt.Sprintf("exec %q\n", harness.Build(t, "test/internal/probe"))
	hub := harness.NewHub(t, fmt.Sprintf("[plugins.probe]\ncommand = [\"sh\", \"run.sh\"]\nprocess.checksum = \"sha256:%X\"", sha256.Sum256([]byte(script))))
	path := filepath.Join(hub.Directory, "run.sh")
	harness.WriteFile(t, path, script)
	hub.Start()

	harness.WriteFile(t, path, "touch ran\n"+script)
	signalPlugin(t, hub, "probe", syscall.SIGKILL)
	harness.Eventually(t, "the refusal", func() bool {
		return strings.Contains(hub.Plugin("probe").LastError, "run.sh does not have the checksum")
	})
	if _, code := hub.Run("check"); code != 1 {
		t.Errorf("check exited with %d", code)
	}
	if _, err := os.Stat(filepath.Join(hub.Directory, "ran")); err == nil {
		t.Error("the changed file was run")
	}
}
