package forst

func (connection *connection) getUsers(command *command) error {
	channel := command.channel()
	if command.err != nil {
		return command.err
	}
	users, err := connection.client.Users(channel)
	return connection.finishRead(command, "users", listOf(users, userOf), err)
}

func (connection *connection) getMessage(command *command) error {
	channel, id := command.channel(), command.messageID()
	if command.err != nil {
		return command.err
	}
	found, err := connection.client.Message(channel, id)
	return connection.finishRead(command, "message", messageOf(found), err)
}

func (connection *connection) getThreads(command *command) error {
	channel := command.channel()
	before, amount := command.page("m")
	if command.err != nil {
		return command.err
	}
	messages, err := connection.client.Threads(channel, before, amount)
	return connection.finishRead(command, "messages", listOf(messages, messageOf), err)
}

func (connection *connection) getEvents(command *command) error {
	channel := command.channel()
	// The spec's prose asks for an event's id and its type for a message's.
	before, amount := command.page("em")
	if command.err != nil {
		return command.err
	}
	events, err := connection.client.Events(channel, before, amount)
	return connection.finishRead(command, "events", listOf(events, eventOf), err)
}

// finishRead waits until the answer is written, so that small commands cannot pile up large pages.
func (connection *connection) finishRead(command *command, field string, value any, err error) error {
	if err == nil {
		connection.reply(command, object{"result": "success", field: value})
		// An Outbox that has ended stops Receive by itself.
		_ = connection.outbox.Wait()
	}
	return err
}
