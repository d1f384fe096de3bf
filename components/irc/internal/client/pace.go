package client

import "time"

// sendDue sends one line if the pace allows. It returns when to call it again,
// or false if only a message or a request can give it work.
func (connection *connection) sendDue(now time.Time) (time.Time, bool) {
	if !connection.ready() {
		return now, false
	}
	send, later := connection.nextTask(now)
	if send == nil {
		return later, !later.IsZero()
	}
	turn := connection.limiter.ReserveN(now, 1)
	if delay := turn.DelayFrom(now); delay > 0 {
		turn.CancelAt(now)
		return now.Add(delay), true
	}
	send()
	return now, true
}

// nextTask returns what should be sent now, or else when something is planned.
//
// One request is unconfirmed at a time: a refusal then names its line, and a
// server that lags slows us down instead of throwing us off for flooding.
func (connection *connection) nextTask(now time.Time) (send func(), later time.Time) {
	request, channel, regainAt := connection.nextRequest(), connection.nextJoin(), connection.nick.regainAt
	var say func()
	if request != nil && connection.ping == nil && connection.inFlight == nil {
		say = func() { connection.say(request, now) }
	}
	switch {
	case request != nil && request.Urgent:
		return say, later
	case len(connection.chores) > 0:
		return connection.sendChore, later
	case channel != nil && !channel.joinAt.After(now):
		return func() { connection.join(channel, now) }, later
	case !regainAt.IsZero() && !regainAt.After(now):
		return func() { connection.regain(now) }, later
	case channel != nil && (regainAt.IsZero() || channel.joinAt.Before(regainAt)):
		return say, channel.joinAt
	}
	return say, regainAt
}

func (connection *connection) sendChore() {
	connection.send("%s", connection.chores[0])
	connection.chores = connection.chores[1:]
}
