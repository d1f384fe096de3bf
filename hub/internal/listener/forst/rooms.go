package forst

import (
	"github.com/fbihub/fbihub/hub/internal/chat"
	"github.com/fbihub/fbihub/hub/internal/router"
)

func (connection *connection) enter(command *command) error {
	channel, spelling := command.channel(), command.text("room")
	if command.err != nil {
		return command.err
	}
	return connection.client.Enter(channel, nil, func(entered chat.Entered) {
		connection.spellings.LoadOrStore(entered.Room.ID, spelling)
		connection.reply(command, object{"present": listOf(entered.Present, userOf)})
	})
}

func (connection *connection) exit(command *command) error {
	channel := command.channel()
	if command.err != nil {
		return command.err
	}
	err := connection.client.Exit(channel, nil, func(event *chat.Event) { connection.spellings.Delete(event.Room.ID) })
	if err != nil && router.AsError(err).Code != chat.NotPresent {
		return err
	}
	connection.reply(command, object{})
	return nil
}

func (connection *connection) localDisplayName(command *command) error {
	channel, name := command.channel(), command.optionalText("localDisplayName")
	if command.err != nil {
		return command.err
	}
	return connection.client.SetLocalName(channel, name, func(event *chat.Event) {
		connection.reply(command, object{"result": "success", "user": userOf(event.User)})
		connection.Event(event)
	})
}

func (connection *connection) send(command *command) error {
	channel := command.channel()
	draft := chat.Draft{Content: command.text("content"), Parent: command.optionalID("parent", "m")}
	// The prefix makes an empty token count as one.
	if command.read("token", &draft.Token, "a string") {
		draft.Token = "forst " + draft.Token
	}
	if command.err != nil {
		return command.err
	}
	return connection.client.Send(channel, draft, func(event *chat.Event, repeat bool) {
		connection.reply(command, object{"result": "success", "message": messageOf(*event.Message)})
		if !repeat {
			connection.Event(event)
		}
	})
}

func (connection *connection) edit(command *command) error {
	channel, id, content := command.channel(), command.messageID(), command.text("content")
	if command.err != nil {
		return command.err
	}
	return connection.client.Edit(channel, id, content, nil, func(event *chat.Event) {
		connection.reply(command, object{"result": "success", "message": messageOf(*event.Message)})
		connection.Event(event)
	})
}

func (connection *connection) delete(command *command) error {
	channel, id := command.channel(), command.messageID()
	if command.err != nil {
		return command.err
	}
	return connection.client.Delete(channel, id, func(event *chat.Event) {
		connection.reply(command, object{"result": "success"})
		if event != nil {
			connection.Event(event)
		}
	})
}
