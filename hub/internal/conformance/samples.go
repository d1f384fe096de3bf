package conformance

import (
	"strings"

	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	sampleRoom     = "#trial"
	unknownCommand = "no-such-command"
)

func sampleCommand(name, arguments string) payload.Command {
	return payload.Command{Server: 7, Channel: sampleRoom, Sender: "tester", Command: name, Args: arguments, Admin: true}
}

// sample is a payload of the shape that a channel carries. It has no link, which a plugin might follow.
func sample(channel string) any {
	switch channel {
	case payload.Commands, payload.IRC:
		return sampleCommand(unknownCommand, "")
	case payload.Commits:
		return []payload.Commit{{
			Project: "widget", Owner: "example", Author: payload.Author{Name: "tester"}, Branch: new("main"),
			Commit: payload.Revision(strings.Repeat("a1", 20)), Message: "Try out a plugin",
		}}
	case payload.MailingList:
		return []payload.Post{{List: "widget.example.org", Project: "widget", Author: "tester", Subject: "Try out a plugin"}}
	case payload.Forge:
		return payload.ForgeEvent{Kind: payload.KindIssue, Action: "opened", Owner: "example", Project: "widget", Number: 1}
	case payload.Notices:
		return payload.Notice{Source: "trial", Message: "Try out a plugin", Level: payload.LevelInfo}
	default:
		return map[string]string{"message": "Try out a plugin"}
	}
}
