//go:build interop

package interop_test

import (
	"testing"

	"github.com/fbihub/fbihub/test/internal/chattest"
	"github.com/fbihub/fbihub/test/internal/irctest"
	"github.com/fbihub/fbihub/test/internal/matrixtest"
	"github.com/fbihub/fbihub/test/internal/xmpptest"
)

// The outputs that need no real server are in test/announce.
func TestEveryOutputKeepsThePromises(t *testing.T) {
	t.Parallel()
	chattest.Run(t,
		chattest.Output{Name: "irc", Start: func(t *testing.T) chattest.Chat { return irctest.StartChat(t) }, Commands: true},
		chattest.Output{Name: "matrix", Start: func(t *testing.T) chattest.Chat { return matrixtest.StartChat(t) }, Commands: true, DropsRepeats: true},
		chattest.Output{Name: "xmpp", Start: func(t *testing.T) chattest.Chat { return xmpptest.StartChat(t) }, Commands: true},
	)
}
