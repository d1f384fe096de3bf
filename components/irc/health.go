package irc

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"

	"github.com/fbihub/fbihub/components/irc/internal/client"
)

const mostTroublesShown = 10

// health sums up the networks for `fbihub status`.
type health struct {
	networks []networkSettings
	report   func(healthy bool, detail string)

	mutex    sync.Mutex // held while reporting, so that the newest report comes last
	statuses []client.Status
}

func newHealth(networks []networkSettings, report func(healthy bool, detail string)) *health {
	statuses := slices.Repeat([]client.Status{{Down: "connecting"}}, len(networks))
	return &health{networks: networks, report: report, statuses: statuses}
}

func (health *health) update(index int, status client.Status) {
	health.mutex.Lock()
	defer health.mutex.Unlock()
	health.statuses[index] = status

	var addresses, troubles []string
	for index, network := range health.networks {
		addresses = append(addresses, network.hostPort())
		status := health.statuses[index]
		if status.Down != "" {
			troubles = append(troubles, fmt.Sprintf("network %d (%s) is down: %s", network.ID, network.hostPort(), status.Down))
		}
		for _, name := range slices.Sorted(maps.Keys(status.Channels)) {
			troubles = append(troubles, fmt.Sprintf("%s on network %d: %s", name, network.ID, status.Channels[name]))
		}
	}
	if len(troubles) == 0 {
		health.report(true, "connected to "+strings.Join(addresses, ", "))
		return
	}
	if hidden := len(troubles) - mostTroublesShown; hidden > 0 {
		troubles = append(troubles[:mostTroublesShown], fmt.Sprintf("and %d more", hidden))
	}
	health.report(false, strings.Join(troubles, "; "))
}
