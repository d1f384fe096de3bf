package supervisor

import (
	"bytes"
	"context"
	"encoding/json"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"
	"unicode"

	"golang.org/x/time/rate"
)

const (
	maxLineBytes   = 8 << 10
	maxStatusBytes = 500
	linesPerSecond = 100
	lineBurst      = 1000
	// floodPause slows the reading of a flood, which then blocks the plugin and not the hub.
	floodPause = 10 * time.Millisecond
)

// output puts what a plugin prints into the hub's log, under its name.
type output struct {
	log     *slog.Logger // nil logs nothing
	limiter *rate.Limiter

	mutex    sync.Mutex
	flooding bool
	last     string
	crashed  bool // last is a Go panic, which the trace after it must not replace
}

func newOutput(log *slog.Logger) *output {
	return &output{log: log, limiter: rate.NewLimiter(linesPerSecond, lineBurst)}
}

// lastWords is the line most likely to say why the plugin ended.
func (output *output) lastWords() string {
	output.mutex.Lock()
	defer output.mutex.Unlock()
	return printable(output.last)
}

// line logs one line, and reports whether the plugin is within its rate.
func (output *output) line(text string) bool {
	output.mutex.Lock()
	defer output.mutex.Unlock()
	if output.flooding && output.limiter.Tokens() < linesPerSecond {
		return false
	}
	if output.flooding = !output.limiter.Allow(); output.flooding {
		output.emit(slog.LevelWarn, "the plugin prints too much; some of its lines are left out")
		return false
	}
	level, message, attributes := parseLine(text)
	isPlain := message == text
	// An indented line is part of a stack trace, and Node signs its traces with its version.
	telling := isPlain && !unicode.IsSpace(rune(text[0])) && !strings.HasPrefix(text, "Node.js v") && len(text) > 1
	if !output.crashed && (telling || level >= slog.LevelError) {
		output.last = message
		output.crashed = strings.HasPrefix(text, "panic: ") || strings.HasPrefix(text, "fatal error: ")
	}
	output.emit(level, message, attributes...)
	return true
}

func (output *output) emit(level slog.Level, message string, attributes ...slog.Attr) {
	if output.log != nil {
		output.log.LogAttrs(context.Background(), level, message, attributes...)
	}
}

// parseLine reads a JSON log line with msg and level, as log/slog writes it. Any other line is its own message.
func parseLine(text string) (level slog.Level, message string, attributes []slog.Attr) {
	var fields map[string]any
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if decoder.Decode(&fields) != nil {
		return slog.LevelInfo, text, nil
	}
	message, ok := fields["msg"].(string)
	if !ok {
		return slog.LevelInfo, text, nil
	}
	if name, ok := fields["level"].(string); ok {
		_ = level.UnmarshalText([]byte(name))
	}
	for _, key := range slices.Sorted(maps.Keys(fields)) {
		if !slices.Contains([]string{"msg", "level", "time", "plugin"}, key) {
			attributes = append(attributes, slog.Any(key, fields[key]))
		}
	}
	return level, message, attributes
}

// lineWriter cuts one stream into lines, and long lines short.
type lineWriter struct {
	output   *output
	partial  []byte
	skipping bool // the rest of a line that was cut short
	first    chan<- string
}

func (output *output) writer() *lineWriter { return &lineWriter{output: output} }

// takeFirstLine keeps the first line out of the log. Call it before any write.
func (writer *lineWriter) takeFirstLine() <-chan string {
	first := make(chan string, 1)
	writer.first = first
	return first
}

func (writer *lineWriter) Write(data []byte) (int, error) {
	flooding := false
	for piece := range bytes.Lines(data) {
		ended := piece[len(piece)-1] == '\n'
		if writer.skipping {
			writer.skipping, flooding = !ended, flooding || !ended
			continue
		}
		writer.partial = append(writer.partial, piece[:min(len(piece), maxLineBytes-len(writer.partial))]...)
		if !ended && len(writer.partial) < maxLineBytes {
			continue
		}
		writer.skipping = !ended
		if text := writer.take(); writer.first != nil {
			writer.first <- text
			writer.first = nil
		} else if text == "" {
			flooding = flooding || len(data) > maxLineBytes
		} else if !writer.output.line(text) {
			flooding = true
		}
	}
	if flooding {
		time.Sleep(floodPause)
	}
	return len(data), nil
}

func (writer *lineWriter) take() string {
	text := strings.TrimRightFunc(string(writer.partial), unicode.IsSpace)
	writer.partial = writer.partial[:0]
	return text
}

// flush logs a last line that had no line feed. Call it after the last write.
func (writer *lineWriter) flush() {
	if text := writer.take(); text != "" {
		writer.output.line(text)
	}
}

// printable makes a plugin's text fit one line of a terminal.
func printable(text string) string {
	if len(text) > maxStatusBytes {
		text = text[:maxStatusBytes] + "…"
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return ' '
		}
		return r
	}, text)
}
