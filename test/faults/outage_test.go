package faults_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// service is a plugin whose server is behind a link.
type service struct {
	hub    *harness.Hub
	link   *link
	plugin string
	server string               // as the status names it
	happen func(subject string) // makes something to announce
	expect func(subjects []string)
}

var (
	services = map[string]func(*testing.T) service{"irc": startIRC, "imap": startIMAP, "git": startGit}
	faults   = map[string]struct {
		begin    func(*link) (mend func())
		symptoms []string // the status has one of them
	}{
		"vanish":    {(*link).vanish, []string{"refused"}},
		"stall":     {(*link).stall, []string{"no PING", "no welcome", "no answer", "stalled"}},
		"half-open": {(*link).goHalfOpen, []string{"no PING", "closed the connection", "closed before greeting", "reset by peer"}},
	}
)

func TestOutages(t *testing.T) { endure(t, 1) }

func TestSoakOutages(t *testing.T) {
	skipUnlessSoaking(t)
	t.Parallel()
	// More rounds on one hub would only wait out the growing back-off of IRC.
	for run := range 5 {
		t.Run(strconv.Itoa(run), func(t *testing.T) { endure(t, 2) })
	}
}

func endure(t *testing.T, rounds int) {
	t.Parallel()
	for serviceName, start := range services {
		for faultName, fault := range faults {
			t.Run(serviceName+"/"+faultName, func(t *testing.T) {
				t.Parallel()
				service := start(t)
				var subjects []string
				happen := func() {
					subjects = append(subjects, subject(int64(len(subjects))))
					service.happen(subjects[len(subjects)-1])
				}
				service.awaitHealth(t)
				for range rounds {
					happen()
					service.expect(subjects)
					mend := fault.begin(service.link)
					happen()
					service.awaitTrouble(t, fault.symptoms)
					mend()
					service.expect(subjects)
					service.awaitHealth(t)
				}
				happen()
				service.expect(subjects)
				if status := service.hub.Plugin(service.plugin); status.Restarts > 0 {
					t.Errorf("the plugin needed a restart: %+v", status)
				}
			})
		}
	}
}

func (service service) awaitHealth(t *testing.T) {
	t.Helper()
	harness.Eventually(t, "good health", func() bool {
		status := service.hub.Plugin(service.plugin)
		return status.Healthy && status.Detail != "" && !strings.HasPrefix(status.Detail, "watching 0")
	})
}

// awaitTrouble wants the status to name the server and what is wrong with it.
func (service service) awaitTrouble(t *testing.T, symptoms []string) {
	t.Helper()
	var last string
	harness.Eventually(t, "a status with one of: "+strings.Join(symptoms, ", "), func() bool {
		status := service.hub.Plugin(service.plugin)
		if status.Detail != last {
			last = status.Detail
			t.Log(last)
			if obscure := strings.HasSuffix(last, "EOF") || strings.Contains(last, "use of closed"); obscure && !strings.Contains(last, "server closed") {
				t.Errorf("the status does not say that the server hung up: %s", last)
			}
		}
		return !status.Healthy && strings.Contains(last, service.server) &&
			slices.ContainsFunc(symptoms, func(symptom string) bool { return strings.Contains(last, symptom) })
	})
}
