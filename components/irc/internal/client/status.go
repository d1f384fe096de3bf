package client

import "maps"

// Status is what keeps the client from speaking. The zero value means nothing does.
type Status struct {
	Down     string            // why there is no link
	Channels map[string]string // while there is one: why it cannot speak in a channel
}

func (client *Client) report(status Status) {
	if status.Down != client.status.Down || !maps.Equal(status.Channels, client.status.Channels) {
		client.status = status
		client.config.OnStatus(status)
	}
}

func (connection *connection) report() {
	if !connection.ready() {
		return
	}
	troubles := map[string]string{}
	for _, channel := range connection.channels {
		if channel.trouble != "" {
			troubles[channel.name] = channel.trouble
		}
	}
	connection.client.report(Status{Channels: troubles})
}
