//go:build interop

package interop_test

import (
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/speaker"
)

func TestForstAndTenthbitTalkAndTheIRCHandlerAnswers(t *testing.T) {
	t.Parallel()
	hub := speaker.StartHub(t, diceAccount+"[guests]\nsubscribe = [\"#lobby\"]\npublish = [\"#lobby\"]")
	startDice(t, hub.Hub)
	_, port, _ := strings.Cut(hub.TenthbitAddress, ":")
	script := exec.Command("node", "chat/conversation.mjs", hub.URL("/forst"), port, filepath.Join(hub.Directory, "data", "cert.pem"))
	if code := harness.Spawn(t, script).Wait(); code != 0 {
		t.Errorf("the conversation ended with %d", code)
	}
}
