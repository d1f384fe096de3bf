package supervisor

import (
	"context"
	"log/slog"
	"strings"
	"time"
)

const tailLines = 100

// LogLine is one of a plugin's last.
type LogLine struct {
	Time    time.Time `json:"time"`
	Level   string    `json:"level"`
	Message string    `json:"message"`
}

// tailHandler keeps what it passes on to the hub's log.
type tailHandler struct {
	slog.Handler
	tail *recent[LogLine]
}

func (handler tailHandler) Handle(ctx context.Context, record slog.Record) error {
	message := record.Message
	record.Attrs(func(attribute slog.Attr) bool {
		message += " " + attribute.String()
		return true
	})
	handler.tail.Add(LogLine{Time: record.Time, Level: record.Level.String(), Message: strings.Clone(printable(message))})
	return handler.Handler.Handle(ctx, record)
}

// Logs returns each plugin's last lines, oldest first.
func (supervisor *Supervisor) Logs() map[string][]LogLine {
	supervisor.mutex.Lock()
	defer supervisor.mutex.Unlock()
	logs := map[string][]LogLine{}
	for _, plugin := range supervisor.plugins {
		logs[plugin.spec.Name] = plugin.tail.All()
	}
	return logs
}
