package forst

import "github.com/fbihub/fbihub/hub/internal/chat"

func (connection *connection) authAnonymous(command *command) error {
	return connection.finishAuth(command, object{}, connection.client.BeGuest(""))
}

func (connection *connection) authCookie(command *command) error {
	return connection.finishAuth(command, object{}, connection.client.Claim(connection.promise))
}

func (connection *connection) authSession(command *command) error {
	presented := command.optionalID("sessionId", "s")
	if command.err != nil {
		return command.err
	}
	session, err := connection.client.Resume(presented)
	return connection.finishAuth(command, object{"sessionId": formatID('s', session)}, err)
}

// finishAuth begins the roam phase, unless err says that the client got no identity.
func (connection *connection) finishAuth(command *command, data object, err error) error {
	if err != nil {
		return err
	}
	self := userOf(connection.client.User())
	if data["id"] = self.ID; self.Account {
		data["account"] = object{"email": connection.client.Email(), "displayName": self.DisplayName, "pingName": self.PingName}
	}
	connection.roaming = true
	connection.inTime()
	connection.reply(command, data)
	return nil
}

func (connection *connection) login(command *command) error {
	email, password := command.text("email"), command.text("password")
	if command.err != nil {
		return command.err
	}
	return connection.client.Login(email, password, func() { connection.reply(command, object{"result": "success"}) })
}

func (connection *connection) logout(command *command) error {
	return connection.client.Logout(func() { connection.reply(command, object{"result": "success"}) })
}

func (connection *connection) displayName(command *command) error {
	name := command.text("displayName")
	if command.err != nil {
		return command.err
	}
	return connection.client.SetDisplayName(name, func(renamed chat.User) {
		connection.reply(command, object{"result": "success", "user": userOf(renamed)})
	})
}
