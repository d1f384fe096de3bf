//go:build interop

package interop_test

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

// This is for Dovecot 2.3. All of it runs as one user, without chroot.
const dovecotConfig = `
base_dir = %[1]s/run
state_dir = %[1]s/state
log_path = /dev/stderr
protocols = imap
listen = 127.0.0.1
default_internal_user = %[2]s
default_login_user = %[2]s
default_internal_group = %[3]s
first_valid_uid = 1
ssl = required
ssl_cert = <%[4]s
ssl_key = <%[5]s
mail_location = maildir:%[1]s/mail
mailbox_idle_check_interval = 1s
passdb {
  driver = static
  args = password=sesame
}
userdb {
  driver = static
  args = uid=%[2]s gid=%[3]s home=%[1]s
}
service anvil {
  chroot =
}
service imap-login {
  chroot =
  inet_listener imap {
    port = %[6]s
  }
  inet_listener imaps {
    port = %[7]s
  }
}
`

type dovecot struct {
	t                        *testing.T
	directory, authority     string
	plainAddress, tlsAddress string
	owner                    *syscall.Credential // nil unless the test is root, which Dovecot refuses mail to
	process                  *harness.Process
}

func startDovecot(t *testing.T) *dovecot {
	// t.TempDir is too long for Dovecot's sockets, and closed to other users.
	directory, err := os.MkdirTemp("/tmp", "dovecot")
	harness.Must(t, err)
	t.Cleanup(func() { _ = os.RemoveAll(directory) })
	certificate := irctest.NewCertificate(t, directory, "server")
	server := &dovecot{t: t, directory: directory, authority: certificate.Path, plainAddress: harness.FreeAddress(t), tlsAddress: harness.FreeAddress(t)}

	account, err := user.Current()
	harness.Must(t, err)
	if os.Getuid() == 0 {
		account, err = user.Lookup("nobody")
		harness.Must(t, err)
		uid, _ := strconv.ParseUint(account.Uid, 10, 32)
		gid, _ := strconv.ParseUint(account.Gid, 10, 32)
		server.owner = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	}
	group, err := user.LookupGroupId(account.Gid)
	harness.Must(t, err)
	_, plainPort, _ := net.SplitHostPort(server.plainAddress)
	_, tlsPort, _ := net.SplitHostPort(server.tlsAddress)
	harness.WriteFile(t, directory+"/dovecot.conf",
		fmt.Sprintf(dovecotConfig, directory, account.Username, group.Name, certificate.Path, certificate.KeyPath, plainPort, tlsPort))
	for _, folder := range []string{"new", "cur", "tmp"} {
		harness.Must(t, os.MkdirAll(filepath.Join(directory, "mail", folder), 0o700))
	}
	for _, path := range append(append(server.glob("*"), server.glob("mail/*")...), directory) {
		server.own(path)
	}
	server.start()
	return server
}

func (server *dovecot) glob(pattern string) []string {
	paths, err := filepath.Glob(filepath.Join(server.directory, pattern))
	harness.Must(server.t, err)
	return paths
}

func (server *dovecot) own(path string) {
	if server.owner != nil {
		harness.Must(server.t, os.Chown(path, int(server.owner.Uid), int(server.owner.Gid)))
	}
}

func (server *dovecot) start() {
	command := exec.Command("/usr/sbin/dovecot", "-F", "-c", server.directory+"/dovecot.conf")
	command.Dir = server.directory
	command.SysProcAttr = &syscall.SysProcAttr{Credential: server.owner, Setpgid: true}
	server.process = harness.Spawn(server.t, command)
	server.t.Cleanup(server.kill)
	server.process.WaitLog("starting up")
}

// kill ends the sessions too, which would outlive their master.
func (server *dovecot) kill() {
	if !server.process.Exited() {
		_ = syscall.Kill(-server.process.PID(), syscall.SIGKILL)
		server.process.Wait()
	}
}

func (server *dovecot) deliver(name string) {
	server.store(name, fmt.Sprintf("List-Id: Talk\n <dev.lists.example.org>\nMessage-ID: <%[1]s@a.test>\n"+
		"From: =?iso-8859-1?q?Ren=E9?= via Dev <dev@lists.example.org>\nSubject: %[1]s\nArchived-At: <https://example.org/%[1]s>\n\nBody\n", name))
}

func (server *dovecot) store(name, message string) {
	draft := filepath.Join(server.directory, "mail/tmp", name)
	harness.WriteFile(server.t, draft, message)
	server.own(draft)
	harness.Must(server.t, os.Rename(draft, filepath.Join(server.directory, "mail/new", name)))
}

// listTables polls too seldom for a test, so only IDLE can bring a post.
func listTables(name, address, keys string) string {
	return fmt.Sprintf("[plugins.%s]\nuse = \"mailinglist\"\naddress = %q\nuser = \"bot\"\npassword = \"sesame\"\ninterval = \"1h\"\n"+
		"projects = { \"dev.lists.example.org\" = \"widget\" }\n%s\n", name, address, keys)
}

func awaitListDetail(t *testing.T, hub *harness.Hub, name, part string) {
	t.Helper()
	harness.Eventually(t, name+" to say "+part, func() bool { return strings.Contains(hub.Plugin(name).Detail, part) })
}

func TestDovecotPostsReachNgircdOnce(t *testing.T) {
	t.Parallel()
	for _, starttls := range []bool{false, true} {
		t.Run(fmt.Sprint("starttls=", starttls), func(t *testing.T) {
			t.Parallel()
			server, chat := startDovecot(t), irctest.StartNgircd(t, "")
			address, keys := server.tlsAddress, fmt.Sprintf("starttls = %t\n", starttls)
			if starttls {
				address = server.plainAddress
			}
			server.deliver("old")
			observer := irctest.Observe(t, chat.Address, "watcher", "#dev")
			hub := harness.StartHub(t, listTables("lists", address, keys+fmt.Sprintf("ca_file = %q", server.authority))+
				listTables("wary", address, keys)+ircTables(chat.Address))
			expect := func(name string) {
				t.Helper()
				if got, want := observer.Next().Text, "[widget] René wrote: "+name+" https://example.org/"+name; got != want {
					t.Fatalf("#dev heard %q, want %q", got, want)
				}
			}
			awaitListDetail(t, hub, "wary", "certificate")
			awaitListDetail(t, hub, "lists", "watching")
			server.deliver("first")
			expect("first")

			server.kill()
			for _, path := range append(server.glob("mail/dovecot*"), server.directory+"/run") {
				harness.Must(t, os.RemoveAll(path))
			}
			harness.WriteFile(t, server.directory+"/mail/dovecot-uidlist", "3 V12345 N1\n")
			server.own(server.directory + "/mail/dovecot-uidlist")
			server.deliver("second")
			server.start()
			expect("second")
			hub.WaitLog("uidvalidity=12345")
			server.deliver("third")
			expect("third")

			if all, seen := server.glob("mail/[nc]*/*"), server.glob("mail/cur/*:2,*S*"); len(all) != 4 || len(seen) != 0 {
				t.Errorf("of the messages %q, %q were marked as read", all, seen)
			}
		})
	}
}
