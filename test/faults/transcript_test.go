package faults_test

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

var subjectPattern = regexp.MustCompile(`change-\d+\.`)

func ircTables(address, keys string) string {
	return fmt.Sprintf("[plugins.irc]\nuse = 'irc'\n[[plugins.irc.networks]]\nid = 1\naddress = %q\nnick = 'FBI-1'\ntls = false\npace = '1ms'\n%s\n"+
		"[[plugins.irc.networks.channels]]\nname = '#dev'\nmax_backlog = 0\n", address, keys)
}

// transcript holds the subjects that were said on each connection, since a
// busy server may read a dead connection's last line after its successor's first.
type transcript struct {
	mutex sync.Mutex
	peers []*irctest.Peer
	said  map[*irctest.Peer][]string
}

func record(server *irctest.Server) *transcript {
	transcript := &transcript{said: map[*irctest.Peer][]string{}}
	server.SetScript(func(peer *irctest.Peer, line string) bool {
		if strings.HasPrefix(line, "PING ") {
			// A late confirmation keeps a line in flight for long enough that kills meet one.
			time.Sleep(10 * time.Millisecond)
		}
		transcript.mutex.Lock()
		defer transcript.mutex.Unlock()
		if strings.HasPrefix(line, "USER ") {
			transcript.peers = append(transcript.peers, peer)
		} else if subject := subjectPattern.FindString(line); subject != "" {
			transcript.said[peer] = append(transcript.said[peer], subject)
		}
		return false
	})
	return transcript
}

// heard leaves out what was in flight: a connection's first line, if the one before ended with it.
func (transcript *transcript) heard() (subjects []string, repeats int) {
	transcript.mutex.Lock()
	defer transcript.mutex.Unlock()
	for _, peer := range transcript.peers {
		said := transcript.said[peer]
		if len(said) > 0 && len(subjects) > 0 && said[0] == subjects[len(subjects)-1] {
			said = said[1:]
			repeats++
		}
		subjects = append(subjects, said...)
	}
	return subjects, repeats
}

// await waits for the last subject, for as long as new lines keep coming.
func (transcript *transcript) await(t *testing.T, want []string) {
	t.Helper()
	for heard, _ := transcript.heard(); !slices.Contains(heard, want[len(want)-1]) && len(heard) < len(want); {
		before := len(heard)
		harness.Eventually(t, fmt.Sprintf("line %d of %d", before+1, len(want)), func() bool {
			heard, _ = transcript.heard()
			return len(heard) > before
		})
	}
}

// expect waits for just these subjects in this order, and returns how many lines were repeated.
func (transcript *transcript) expect(t *testing.T, want []string) int {
	t.Helper()
	transcript.await(t, want)
	heard, repeats := transcript.heard()
	for index := range max(len(heard), len(want)) {
		if index >= min(len(heard), len(want)) || heard[index] != want[index] {
			t.Fatalf("from line %d on, IRC heard %q, want %q", index+1, heard[index:min(index+5, len(heard))], want[index:min(index+5, len(want))])
		}
	}
	return repeats
}

// heardFirst leaves out every repeat.
func (transcript *transcript) heardFirst() (first []string, repeats int) {
	heard, inFlight := transcript.heard()
	known := map[string]bool{}
	first = slices.DeleteFunc(slices.Clone(heard), func(subject string) bool {
		defer func() { known[subject] = true }()
		return known[subject]
	})
	return first, inFlight + len(heard) - len(first)
}
