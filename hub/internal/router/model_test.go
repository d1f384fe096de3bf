package router

import (
	"flag"
	"path"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/fbihub/fbihub/internal/names"
)

// modelled is a session, and all that a simple router would know of it.
type modelled struct {
	*Session
	peer    *recorder
	watches []string
	due     []string
}

func covers(pattern, channel string) bool {
	prefix, isRest := strings.CutSuffix(pattern, "/...")
	for name := channel; name != "."; name = path.Dir(name) {
		if matched, _ := path.Match(prefix, name); matched && (isRest || name == channel) {
			return true
		}
	}
	return false
}

func TestTheRouterAgreesWithAModel(t *testing.T) {
	if seed := flag.Lookup("rapid.seed"); seed.Value.String() == "0" {
		must(0, seed.Value.Set("1"))
	}
	channels := rapid.SampledFrom([]string{"a", "A/b", "a/B/c", "b", "b/b"})
	patterns := rapid.OneOf(channels, rapid.SampledFrom([]string{"*", "a/*", "*/b", "a/...", "*/b/..."}))
	rights := rapid.SampledFrom([]string{"#*", "#a*", "#b/*"})
	rapid.Check(t, func(t *rapid.T) {
		readable, writable := "#*", "#*"
		policy := func() Policy {
			return Policy{Guests: NewRights([]string{readable}, []string{writable}), Limits: testLimits}
		}
		hub := must(New("hub", noHistory{}, policy()))
		connect := func() *modelled {
			peer := &recorder{}
			return &modelled{Session: must(hub.Connect(peer, "test")), peer: peer}
		}
		sessions := []*modelled{connect(), connect(), connect()}
		pick := func(t *rapid.T) *modelled { return sessions[rapid.IntRange(0, 2).Draw(t, "session")] }
		mayWatch := func(pattern string) bool {
			return !patternOf(pattern).IsLiteral() || names.Match(readable, "#"+pattern)
		}
		t.Repeat(map[string]func(*rapid.T){
			"watch": func(t *rapid.T) {
				session, pattern := pick(t), patterns.Draw(t, "pattern")
				if err := session.Watch(patternOf(pattern)); (err == nil) != mayWatch(names.Fold(pattern)) {
					t.Fatalf("Watch: %v", err)
				} else if err == nil {
					session.watches = append(session.watches, names.Fold(pattern))
				}
			},
			"unwatch": func(t *rapid.T) {
				session, pattern := pick(t), patterns.Draw(t, "pattern")
				session.Unwatch(patternOf(pattern))
				if index := slices.Index(session.watches, names.Fold(pattern)); index >= 0 {
					session.watches = slices.Delete(session.watches, index, index+1)
				}
			},
			"publish": func(t *rapid.T) {
				publisher := pick(t)
				defer publisher.Flush()
				for _, channel := range rapid.SliceOfN(channels, 1, 4).Draw(t, "channels") {
					key := names.Fold(channel)
					err := publisher.Publish(&Publication{Target: "#" + channel, Data: []byte("1")})
					if (err == nil) != names.Match(writable, "#"+key) {
						t.Fatalf("Publish: %v", err)
					}
					for _, session := range sessions {
						if err == nil && names.Match(readable, "#"+key) && slices.ContainsFunc(session.watches, func(pattern string) bool { return covers(pattern, key) }) {
							session.due = append(session.due, "#"+key)
						}
					}
				}
			},
			"reload": func(t *rapid.T) {
				readable, writable = rights.Draw(t, "readable"), rights.Draw(t, "writable")
				hub.Apply(policy())
				for _, session := range sessions {
					session.watches = slices.DeleteFunc(session.watches, func(pattern string) bool {
						if !mayWatch(pattern) {
							session.Unwatch(patternOf(pattern))
						}
						return !mayWatch(pattern)
					})
				}
			},
			"reconnect": func(t *rapid.T) {
				session := pick(t)
				session.Close()
				*session = *connect()
			},
			"": func(t *rapid.T) {
				for _, session := range sessions {
					if !slices.EqualFunc(session.peer.heard, session.due, strings.EqualFold) {
						t.Fatalf("heard %q, want %q", session.peer.heard, session.due)
					}
				}
			},
		})
		for _, session := range sessions {
			session.Close()
		}
		if len(hub.channels)+len(hub.components)+len(hub.sessions)+len(hub.wildcards.root.children) > 0 {
			t.Fatal("closed sessions left something behind")
		}
	})
}
