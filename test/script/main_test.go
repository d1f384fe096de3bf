package script_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/fbihub/fbihub/plugins/payload"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }

const table = "[plugins.tools]\nuse = \"script\"\n"

// chat stands for a chat plugin, under a name that the script plugin cannot know.
type chat struct {
	*harness.FBI
	t *testing.T
}

func start(t *testing.T, keys string) (*harness.Hub, chat) {
	t.Helper()
	hub := harness.StartHub(t, table+keys)
	return hub, chat{hub.Login(), t}
}

func (chat chat) ask(command, words string, admin bool) {
	chat.t.Helper()
	data, err := json.Marshal(payload.Command{Server: 7, Channel: "#dev", Sender: "alice", Command: command, Args: words, Admin: admin})
	harness.Must(chat.t, err)
	chat.Send(`{"action":"publish","target":"#commands","data":%s}`, data)
}

func (chat chat) hear() string {
	chat.t.Helper()
	var reply payload.Reply
	harness.Must(chat.t, json.Unmarshal(chat.Await("publish").Data, &reply))
	if reply.Server != 7 || reply.Channel != "#dev" {
		chat.t.Fatalf("the reply is misaddressed: %+v", reply)
	}
	return reply.Message
}

func (chat chat) expect(want string) {
	chat.t.Helper()
	if got := chat.hear(); got != want {
		chat.t.Fatalf("heard %q, not %q", got, want)
	}
}

// watchChildren makes the named pipe `alive`, for a run's processes to hold open and write a line to.
// Unlike a pid, it tells a dead process from a live one where nobody reaps orphans.
func watchChildren(t *testing.T, hub *harness.Hub) (waitStarted, waitGone func()) {
	t.Helper()
	path := filepath.Join(hub.Directory, "alive")
	harness.Must(t, syscall.Mkfifo(path, 0o600))
	pipe, err := syscall.Open(path, os.O_RDONLY|syscall.O_NONBLOCK|syscall.O_CLOEXEC, 0)
	harness.Must(t, err)
	t.Cleanup(func() { _ = syscall.Close(pipe) })
	wait := func(what string, bytes int) func() {
		return func() {
			harness.Eventually(t, what, func() bool {
				count, err := syscall.Read(pipe, make([]byte, 1))
				return err == nil && count == bytes
			})
		}
	}
	return wait("the run to start", 1), wait("the run and its children to end", 0)
}
