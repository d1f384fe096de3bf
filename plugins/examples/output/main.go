// This fbihub output is a chat in two files. It says "CHANNEL TEXT" in out.txt, and hears "CHANNEL SENDER TEXT" in in.txt.
package main

import (
	"bufio"
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/announce"
)

type chat struct {
	Folder   string             `setting:"folder"`
	Admins   []string           `setting:"admins"`
	Channels []announce.Channel `setting:"channels"`
}

func main() {
	plugins.Serve(announce.Plugin(func(config plugins.Config) ([]announce.Network, error) {
		chat := &chat{Folder: config.CacheDir}
		err := config.Decode(chat)
		return []announce.Network{{Service: chat, Address: chat.Folder, Channels: chat.Channels, Admins: chat.Admins, Prefix: "!"}}, err
	}))
}

// Connect listens until it fails. The kit then shows the error, and calls it again.
func (chat *chat) Connect(ctx context.Context, link *announce.Link) error {
	if err := os.MkdirAll(chat.Folder, 0o700); err != nil {
		return err
	}
	file, err := os.OpenFile(filepath.Join(chat.Folder, "in.txt"), os.O_RDONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	if _, err := file.Seek(0, io.SeekEnd); err != nil { // old lines are no commands
		return err
	}
	link.Up()
	lines := bufio.NewScanner(tail{ctx, file})
	for lines.Scan() {
		if words := strings.SplitN(lines.Text(), " ", 3); len(words) == 3 {
			link.Hear(announce.Heard{Channel: words[0], Sender: words[1], User: words[1], Text: words[2]})
		}
	}
	return lines.Err()
}

// Say may fail: the kit tries again, and keeps the order.
func (chat *chat) Say(_ context.Context, message announce.Message) error {
	text := markUp(message.Fit(func(spans []announce.Span) bool { return len(markUp(spans)) <= 4000 }))
	file, err := os.OpenFile(filepath.Join(chat.Folder, "out.txt"), os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o600)
	if err != nil {
		return err
	}
	_, err = file.WriteString(message.To + " " + strings.ReplaceAll(text, "\n", "\n"+message.To+" ") + "\n")
	return errors.Join(err, file.Close())
}

// markUp writes bold as *this*, and so escapes the stars in what people wrote.
func markUp(spans []announce.Span) (line string) {
	for _, span := range spans {
		if !span.Link {
			span.Text = strings.NewReplacer(`\`, `\\`, `*`, `\*`).Replace(span.Text)
		}
		if span.Bold && span.Text != "" {
			span.Text = "*" + span.Text + "*"
		}
		line += span.Text
	}
	return line
}

// tail reads a file as it grows.
type tail struct {
	ctx  context.Context
	file *os.File
}

func (tail tail) Read(buffer []byte) (int, error) {
	for ; tail.ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
		if count, err := tail.file.Read(buffer); !errors.Is(err, io.EOF) {
			return count, err
		}
	}
	return 0, tail.ctx.Err()
}
