package supervisor

import (
	"bytes"
	"errors"
	"os"
	"strings"
)

// closeSocket unlinks the socket that the hub has connected to, so that nobody else can. A plugin in any language
// is thus the hub's alone, and one that somebody has reached first is not given its settings.
func (runner *runner) closeSocket() error {
	if runner.socket == "" {
		return nil
	}
	_ = os.Remove(runner.socket)
	// Linux lists the listener and each connection under the path.
	const listenerAndHub = 2
	sockets, _ := os.ReadFile("/proc/net/unix")
	inodes := map[string]bool{} // a line can come twice while the table changes
	for line := range bytes.Lines(sockets) {
		if entry, found := bytes.CutSuffix(line, []byte(" "+runner.socket+"\n")); found {
			if fields := strings.Fields(string(entry)); len(fields) > 0 && fields[len(fields)-1] != "0" {
				inodes[fields[len(fields)-1]] = true
			}
		}
	}
	if len(inodes) > listenerAndHub {
		return errors.New("another process has connected to its socket")
	}
	return nil
}
