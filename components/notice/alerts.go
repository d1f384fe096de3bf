package notice

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	firing   = "firing"
	resolved = "resolved"
	// maxNames bounds the list for a group of many kinds of alert.
	maxNames = 3
)

// alertGroup is the body of Alertmanager's webhook, and of Grafana's.
type alertGroup struct {
	Status, GroupKey, ExternalURL                string
	TruncatedAlerts                              uint32
	GroupLabels, CommonLabels, CommonAnnotations map[string]string
	Alerts                                       []alert
}

type alert struct {
	Status, StartsAt, GeneratorURL, Fingerprint string
	Labels, Annotations                         map[string]string
}

func readAlerts(document string) (reading, error) {
	var group alertGroup
	if err := decodeJSON(document, &group); err != nil {
		return reading{}, err
	}
	if group.Status != firing && group.Status != resolved {
		return reading{}, errors.New(`the status of the alerts must be "firing" or "resolved"`)
	}
	if len(group.Alerts) == 0 {
		return reading{}, errors.New("the list of alerts is empty")
	}
	return reading{notice: group.notice(), alerts: &group}, nil
}

// notice reads like "FIRING (2) DiskFull job=node: The disk is full".
func (group *alertGroup) notice() payload.Notice {
	// A firing group also lists those of its alerts that have just ended.
	current := slices.DeleteFunc(slices.Clone(group.Alerts), func(alert alert) bool { return cmp.Or(alert.Status, group.Status) != group.Status })
	count := fmt.Sprint(len(current) + int(group.TruncatedAlerts))
	if ended := len(group.Alerts) - len(current); ended > 0 && group.Status == firing {
		count += fmt.Sprintf(", %d resolved", ended)
	}
	if len(current) == 0 {
		current = group.Alerts
	}
	slices.SortStableFunc(current, func(one, other alert) int { return gravity(other.level()) - gravity(one.level()) })
	gravest := current[0]

	heading := join(" ", strings.ToUpper(group.Status), "("+count+")", group.subject(current))
	summary := cmp.Or(group.CommonAnnotations["summary"], gravest.Annotations["summary"],
		group.CommonAnnotations["description"], gravest.Annotations["description"], gravest.Annotations["message"])
	notice := payload.Notice{
		Message: oneLine(join(": ", heading, summary)), URL: link(gravest.GeneratorURL, group.ExternalURL), Level: gravest.level(),
	}
	if group.Status == resolved {
		notice.Level = payload.LevelOK
	}
	return notice
}

// subject names the alerts, and the labels that tell this group from others.
func (group *alertGroup) subject(alerts []alert) string {
	var kinds []string
	for _, alert := range alerts {
		kind := cmp.Or(alert.Labels["alertname"], group.CommonLabels["alertname"], group.GroupLabels["alertname"])
		if slices.Contains(kinds, kind) {
			continue
		}
		if len(kinds) == maxNames {
			kinds = append(kinds, "…")
			break
		}
		kinds = append(kinds, kind)
	}
	labels := map[string]string{"instance": group.CommonLabels["instance"]}
	maps.Copy(labels, group.GroupLabels)
	words := []string{join(", ", kinds...)}
	for _, name := range slices.Sorted(maps.Keys(labels)) {
		if name != "alertname" && labels[name] != "" {
			words = append(words, name+"="+labels[name])
		}
	}
	return join(" ", words...)
}

func (alert alert) level() string {
	switch strings.ToLower(alert.Labels["severity"]) {
	case "critical", "error", "page", "fatal", "emergency", "high":
		return payload.LevelError
	case "info", "notice", "low", "none":
		return payload.LevelInfo
	}
	return payload.LevelWarning
}

func gravity(level string) int {
	return slices.Index([]string{payload.LevelInfo, payload.LevelOK, payload.LevelWarning, payload.LevelError}, level)
}

func graver(one, other string) string {
	if gravity(other) > gravity(one) {
		return other
	}
	return one
}

func sampleAlert(now time.Time) []byte {
	return fmt.Appendf(nil, `{"status":"firing","groupKey":"sample","alerts":[{"status":"firing","startsAt":%q,
"labels":{"alertname":"Sample","severity":"info"},"annotations":{"summary":"A sample alert from fbihub"}}]}`, now.Format(time.RFC3339Nano))
}
