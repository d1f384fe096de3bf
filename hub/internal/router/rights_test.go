package router

import "testing"

func TestRights(t *testing.T) {
	rights := NewRights([]string{"#Deploys/*", "*bot"}, []string{"irc", "*bot", "#a"})
	for key, want := range map[string]bool{"#deploys/prod": true, "#deploys": false, "#bot": false, "#a": false} {
		if got := rights.MaySubscribe(key); got != want {
			t.Errorf("MaySubscribe(%q) = %v", key, got)
		}
	}
	for key, want := range map[string]bool{"irc": true, "irc/2": true, "ircd": false, "#irc": false, "robot": true, "#bot": false, "#a": true, "#a/b": false} {
		if got := rights.MayPublish(key); got != want {
			t.Errorf("MayPublish(%q) = %v", key, got)
		}
	}
	if components := NewRights(nil, []string{"**"}); !components.MayPublish("irc") || components.MayPublish("#commands") {
		t.Error("** must cover components alone")
	}
	if all := NewRights(nil, []string{"*"}); !all.MayPublish("#a") || !all.MayPublish("irc") || all.MaySubscribe("#a") {
		t.Error("a bare * must cover channels and components, in its own list alone")
	}
}
