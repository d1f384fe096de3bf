package payload

// Command is something that a person asked of a bot, on #commands and #irc.
type Command struct {
	Server         int     `json:"server"`  // the IRC network's id, or 0 for any other chat
	Channel        string  `json:"channel"` // in a private chat, the sender's nick
	Sender         string  `json:"sender"`
	Command        string  `json:"command"` // the first word, as it was typed
	Args           string  `json:"args"`
	Admin          bool    `json:"admin"`
	DefaultProject *string `json:"default_project"`
}

// Reply answers a [Command]. Publish it to the origin of the command's event.
type Reply struct {
	Server  int    `json:"server"`
	Channel string `json:"channel"`
	Message string `json:"message"`
}

// Reply addresses a message to where the command was given.
func (command Command) Reply(message string) Reply {
	return Reply{Server: command.Server, Channel: command.Channel, Message: message}
}
