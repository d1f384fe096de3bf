package server

import (
	"maps"
	"testing"
	"time"

	"github.com/fbihub/fbihub/hub/internal/config"
)

func TestKeptChannels(t *testing.T) {
	const day = 24 * time.Hour
	settings := &config.Config{Channels: map[string]config.Channel{
		"#Commits": {}, "#forge": {Keep: new(time.Duration(0))}, "#Deploys": {Keep: new(90 * day)}, "#lobby": {},
	}}
	keeps := map[string]time.Duration{}
	for name, kept := range Policy(settings).Channels {
		keeps[name] = kept.Keep / day
	}
	if want := map[string]time.Duration{"#commits": 30, "#mailinglist": 30, "#forge": 0, "#notices": 30, "#deploys": 90, "#lobby": 0}; !maps.Equal(keeps, want) {
		t.Errorf("got %v days, want %v", keeps, want)
	}
}
