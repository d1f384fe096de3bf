// Package why tells what became of deliveries and events, for `fbihub why`, the
// console and the metrics. The JSON of this file's types is that of `fbihub why --json`.
package why

import "time"

// The results of a delivery.
const (
	Published = "published"
	Repeated  = "repeated" // all of it had come before
	Ignored   = "ignored"
	Refused   = "refused"
	Accepted  = "accepted" // its plugin does not say what it made of it
	Missed    = "missed"   // it never came
	Failed    = "failed"   // the sender was told to try again
)

// Delivery is something that a source took in, or should have.
type Delivery struct {
	Time   time.Time `json:"time"`
	Hub    string    `json:"hub,omitempty"`    // in a cluster
	Plugin string    `json:"plugin"`           // empty if the path named none
	ID     string    `json:"id,omitempty"`     // the sender's
	Status int       `json:"status,omitempty"` // of the HTTP answer, if it was a request
	Result string    `json:"result"`
	Cause  string    `json:"cause,omitempty"`
	Events []Place   `json:"events,omitempty"` // that it gave rise to
}

// Place is where an event is kept.
type Place struct {
	Channel string `json:"channel"`
	Seq     uint64 `json:"seq"`
}

// Event is a kept one, or one commit in it.
type Event struct {
	Place
	Time    time.Time `json:"time"`
	Origin  string    `json:"origin"`
	Commit  string    `json:"commit,omitempty"`
	Summary string    `json:"summary"`
}

// Story is one match. It has no event if its delivery gave rise to none, and no delivery if none is on record.
type Story struct {
	Delivery *Delivery `json:"delivery,omitempty"`
	Event    *Event    `json:"event,omitempty"`
	Fates    []Fate    `json:"destinations,omitempty"`
}

// Destination names a channel, room or target.
type Destination struct {
	Plugin  string `json:"plugin"`
	Name    string `json:"name"`
	Address string `json:"address,omitempty"` // of an IRC channel's server
}

// Fate is what became of an event in a destination. Its verdicts are those of the plugin contract.
type Fate struct {
	Destination
	Verdict  string    `json:"verdict"`
	Time     time.Time `json:"time,omitzero"`
	Key      string    `json:"key,omitempty"`
	Patterns []string  `json:"patterns,omitempty"`
	Detail   string    `json:"detail,omitempty"`
}

// Standing is how a destination is doing. Its states are those of the plugin contract, "down" if its plugin
// does not answer, and "unknown" if that runs but does not tell.
type Standing struct {
	Destination
	Forwards      bool      `json:"forwards,omitempty"`
	State         string    `json:"state"`
	Trouble       string    `json:"trouble,omitempty"`
	MutedUntil    time.Time `json:"muted_until,omitzero"`
	Waiting       uint64    `json:"waiting"`
	OldestWaiting time.Time `json:"oldest_waiting,omitzero"`
	LastSaid      time.Time `json:"last_said,omitzero"`
	Failures      uint64    `json:"failures"`
	Skipped       uint64    `json:"skipped"`
}
