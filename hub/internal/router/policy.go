package router

import "time"

// Policy is the router's share of the config.
type Policy struct {
	Guests   Rights
	Accounts map[string]Account // by folded name
	Channels map[string]Kept    // by folded name
	Limits   Limits
}

// Account is a login. It has the guests' rights besides its own.
type Account struct {
	Name       string
	Secret     string
	SecretHash string // bcrypt, in place of Secret
	Rights     Rights
	Admin      bool
}

// Kept is a channel that stands in the config.
type Kept struct {
	Name string
	Keep time.Duration // 0 keeps no history
}

// Limits bound what one client, or all of them, can cost.
type Limits struct {
	Packet        int
	GuestPacket   int
	Queue         int
	Connections   int
	Subscriptions int
	EnrichTimeout time.Duration
}
