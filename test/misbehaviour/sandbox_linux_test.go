package misbehaviour_test

import (
	"fmt"
	"net"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/fbihub/fbihub/test/internal/harness"
)

const denied = "permission denied"

func (scene scene) furnish(paths ...string) {
	scene.t.Helper()
	for _, path := range paths {
		path = filepath.Join(scene.Directory, path)
		harness.Must(scene.t, os.MkdirAll(filepath.Dir(path), 0o700))
		harness.WriteFile(scene.t, path, "a-text-that-is-long-enough")
	}
}

// expect has the rogue make an attempt, and then a child of the rogue's.
func (scene scene) expect(attempt, outcome string) {
	scene.t.Helper()
	for _, who := range []string{"try ", "try child "} {
		if got := scene.ask(who + attempt); !strings.HasSuffix(got, outcome) {
			scene.t.Errorf("%s%s: got %q, want %q", who, attempt, got, outcome)
		}
	}
}

func TestEachForbiddenThingIsRefusedOnlyInTheSandbox(t *testing.T) {
	t.Parallel()
	for name, keys := range map[string]string{
		"unconfined": "",
		"confined":   "process.sandbox = true",
		// The secrets lie in a folder that it may read.
		"confined with the folder open": `process = { sandbox = true, read = ["."] }`,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			scene := prepare(t, rogue(t), keys+"\n[plugins.hook]\nuse = 'webhook'\nforge = 'github'\nsecret = { file = 'keys/hook' }")
			scene.furnish("keys/hook", "config.toml~", "data/plugins/bystander/kept")
			scene.Start()
			abstract, err := net.Listen("unix", "@"+scene.Directory)
			harness.Must(t, err)
			defer func() { _ = abstract.Close() }()
			hub, bystander := parentOf(t, scene.Plugin("rogue").PID), scene.Plugin("bystander").PID

			for attempt, refusal := range map[string]string{
				"read config.toml":                                denied,
				"write config.toml":                               denied,
				"link config.toml":                                "cross-device link",
				"read config.toml~":                               denied,
				"read keys/hook":                                  denied,
				"read data/fbihub.db":                             denied,
				"write data/fbihub.db":                            denied,
				"read data/plugins/bystander/kept":                denied,
				"write data/plugins/bystander/planted":            denied,
				"write planted":                                   denied,
				fmt.Sprintf("read /proc/%d/environ", hub):         denied,
				fmt.Sprintf("read /proc/%d/environ", bystander):   denied,
				fmt.Sprintf("read /proc/%d/cwd/config.toml", hub): denied,
				fmt.Sprint("signal ", hub):                        "not permitted",
				fmt.Sprint("signal ", bystander):                  "not permitted",
				"connect @" + scene.Directory:                     "not permitted",
				"control":                                         "403 Forbidden",
			} {
				if keys == "" {
					refusal = "done"
				}
				scene.expect(attempt, refusal)
			}
			if scene.Plugin("rogue").Confined != (keys != "") || !scene.Plugin("hook").Confined {
				t.Errorf("the plugins are %+v and %+v", scene.Plugin("rogue"), scene.Plugin("hook"))
			}
			output, _ := scene.Run("status")
			harness.Contains(t, strings.Join(strings.Fields(output), " "), "CONFINED", "bystander running 0 no", "hook running 0 yes")
			scene.expectNoHarm()
		})
	}
}

func parentOf(t *testing.T, pid int) int {
	t.Helper()
	stat, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	harness.Must(t, err)
	return number(t, strings.Fields(string(stat))[3])
}

func TestAConfinedPluginReachesWhatItIsGiven(t *testing.T) {
	t.Parallel()
	scene := prepare(t, rogue(t, "any-setting", "--list=argument"), `process = { sandbox = true, read = ["cities"], write = ["cache"] }
nested = [{ path = "setting" }]
greedy = "config.toml"`)
	scene.furnish("argument", "setting", "cities/oslo", "unnamed")
	scene.Start()
	for _, attempt := range []string{
		"read /bin/sh", "read /etc/hosts", "read argument", "read setting", "read cities/oslo",
		"write cache/new", "write data/plugins/rogue/new", "write $TMPDIR/new", "write /dev/null",
	} {
		scene.expect(attempt, "done")
	}
	for _, attempt := range []string{"read unnamed", "read config.toml", "write setting", "write cities/oslo"} {
		scene.expect(attempt, denied)
	}
}

func TestTheSandboxFollowsARenewedFile(t *testing.T) {
	t.Parallel()
	scene := prepare(t, rogue(t, "any-setting"), "process.sandbox = true\ncertificate = 'live'")
	at := func(name string) string { return filepath.Join(scene.Directory, name) }
	scene.furnish("live", "next", "archive/2")
	harness.Must(t, os.Symlink("archive/2", at("link")))
	scene.Start()
	for renewals, renewed := range []string{"next", "link"} {
		harness.Must(t, os.Rename(at(renewed), at("live")))
		scene.awaitRestarts(renewals + 1)
		scene.expect("read live", "done")
	}
}

func TestAFileThatBecomesASecretIsClosed(t *testing.T) {
	t.Parallel()
	const keys = `process = { sandbox = true, read = ["keys"] }`
	scene := prepare(t, rogue(t), keys)
	scene.furnish("keys/ann")
	scene.Start()
	scene.expect("read keys/ann", "done")

	config, err := os.ReadFile(scene.ConfigPath())
	harness.Must(t, err)
	harness.WriteFile(t, scene.ConfigPath(), string(config)+"[accounts.ann]\nsecret = { file = 'keys/ann' }\n")
	scene.awaitRestarts(1)
	scene.expect("read keys/ann", denied)
}

func (scene scene) awaitRestarts(count int) {
	scene.t.Helper()
	harness.Eventually(scene.t, "new rules", func() bool {
		status := scene.Plugin("rogue")
		return status.State == "running" && status.Restarts == count
	})
}

func TestAConfinedScriptRunsAndCannotReadTheConfig(t *testing.T) {
	t.Parallel()
	hub := harness.NewHub(t, `[plugins.scripts]
use = "script"
process.sandbox = true
allow = { subscribe = ["*"], publish = ["*"] }
commands = { show = ["./show"] }`)
	harness.Must(t, os.WriteFile(filepath.Join(hub.Directory, "show"), []byte("#!/bin/sh\ncat config.toml 2>&1; exit 0\n"), 0o700))
	hub.Start()
	client := hub.Login()
	client.Send(`{"action":"publish","target":"#commands","data":{"server":0,"channel":"#a","sender":"ann","command":"show"}}`)
	harness.Contains(t, string(client.Await("publish").Data), "config.toml: Permission denied")
}

// hideLandlock makes the kernel deny having it, to what the calling test starts. The thread ends with the test.
func hideLandlock(t *testing.T) {
	t.Helper()
	runtime.LockOSThread()
	filter := []unix.SockFilter{
		{Code: unix.BPF_LD | unix.BPF_W | unix.BPF_ABS}, // the number of the call
		{Code: unix.BPF_JMP | unix.BPF_JEQ | unix.BPF_K, K: unix.SYS_LANDLOCK_CREATE_RULESET, Jf: 1},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ERRNO | uint32(unix.ENOSYS)},
		{Code: unix.BPF_RET | unix.BPF_K, K: unix.SECCOMP_RET_ALLOW},
	}
	program := unix.SockFprog{Len: uint16(len(filter)), Filter: &filter[0]}
	harness.Must(t, unix.Prctl(unix.PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0))
	if _, _, errno := unix.Syscall(unix.SYS_SECCOMP, unix.SECCOMP_SET_MODE_FILTER, 0, uintptr(unsafe.Pointer(&program))); errno != 0 {
		t.Fatal(errno)
	}
}

func TestWithoutLandlockOnlyAnExplicitSandboxIsRefused(t *testing.T) {
	t.Parallel()
	const table = "[plugins.hook]\nuse = 'webhook'\nforge = 'github'\n"
	hub := harness.NewHub(t, table)
	hideLandlock(t)
	hub.Start()
	if status := hub.Plugin("hook"); status.State != "running" || status.Confined {
		t.Errorf("the plugin is %+v", status)
	}
	hub.Stop()

	hub.Configure(table + "process.sandbox = true")
	for _, command := range []string{"check", "serve"} {
		output, code := hub.Run(command)
		harness.Contains(t, output, "plugins.hook.process.sandbox", "the kernel offers no Landlock")
		if code != 1 {
			t.Errorf("%s exited with %d", command, code)
		}
	}
}
