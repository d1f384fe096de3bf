package matrix

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"slices"
	"strconv"
	"time"

	"maunium.net/go/mautrix"
)

const (
	stateTypes = `"m.room.member","m.room.tombstone","m.room.encryption"`
	nothing    = `{"not_types":["*"]}`
	// It takes the length of a timeline.
	syncFilter = `{"presence":` + nothing + `,"account_data":` + nothing + `,"room":{"ephemeral":` + nothing + `,"account_data":` + nothing +
		`,"state":{"lazy_load_members":true,"types":[` + stateTypes + `]}` +
		`,"timeline":{"limit":%d,"types":["m.room.message","m.room.encrypted",` + stateTypes + `]}}}`
	longestTimeline = 100
	// Another server's messages can come late, after an outage between the two.
	oldestCommand = 5 * time.Minute
)

// update is the answer to a sync.
type update struct {
	NextBatch string `json:"next_batch"`
	Rooms     struct{ Join, Leave, Invite map[string]roomUpdate }
	at        time.Time // by the homeserver's clock
}

type roomUpdate struct {
	State, Timeline struct{ Events []roomEvent }
	InviteState     struct{ Events []roomEvent } `json:"invite_state"`
}

type roomEvent struct {
	ID           string `json:"event_id"`
	Type, Sender string
	StateKey     *string `json:"state_key"`
	Timestamp    int64   `json:"origin_server_ts"`
	Content      content
}

// UnmarshalJSON blanks a malformed event. Anyone can send one, and it must not fail the whole sync.
func (event *roomEvent) UnmarshalJSON(data []byte) error {
	type plain roomEvent
	if json.Unmarshal(data, (*plain)(event)) != nil {
		event.Content = content{Membership: event.Content.Membership}
	}
	return nil
}

func (event roomEvent) isState(kind, key string) bool {
	return event.Type == kind && event.StateKey != nil && *event.StateKey == key
}

// listen follows the account's rooms until that fails. It calls ready once it knows them.
func (connection *connection) listen(ctx context.Context, ready func()) error {
	var connected time.Time
	for since := ""; ; {
		update, err := connection.poll(ctx, since)
		if err != nil {
			return err
		}
		for roomID, left := range update.Rooms.Leave {
			connection.noteLeft(roomID, left)
		}
		for roomID, joined := range update.Rooms.Join {
			for _, event := range connection.noteJoined(roomID, joined) {
				sent := time.UnixMilli(event.Timestamp)
				if since != "" && !sent.Before(connected) && update.at.Sub(sent) < oldestCommand && !connection.seen.Contains(event.ID) {
					connection.hear(ctx, roomID, event)
				}
				connection.seen.Add(event.ID, struct{}{})
			}
		}
		for roomID, invited := range update.Rooms.Invite {
			connection.noteInvited(roomID, invited)
		}
		if since == "" {
			connected = update.at
			ready()
		}
		connection.acceptInvitations(ctx)
		since = update.NextBatch
	}
}

func (connection *connection) poll(ctx context.Context, since string) (update, error) {
	query := map[string]string{"timeout": "0", "filter": fmt.Sprintf(syncFilter, 1)}
	if since != "" {
		query = map[string]string{
			"since": since, "timeout": strconv.FormatInt(pollTime.Milliseconds(), 10), "filter": fmt.Sprintf(syncFilter, longestTimeline),
		}
	}
	var update update
	_, response, err := connection.client.MakeFullRequestWithResp(ctx, mautrix.FullRequest{
		Method: http.MethodGet, URL: connection.client.BuildURLWithQuery(mautrix.ClientURLPath{"v3", "sync"}, query), ResponseJSON: &update,
	})
	if err != nil {
		return update, err
	}
	if update.NextBatch == "" {
		return update, errors.New("the answer to a sync is not a homeserver's")
	}
	if update.at, err = http.ParseTime(response.Header.Get("Date")); err != nil {
		update.at = time.Now()
	}
	return update, nil
}

// noteJoined takes in a room's changes, and returns its events from the bot's arrival on.
func (connection *connection) noteJoined(roomID string, update roomUpdate) []roomEvent {
	connection.mutex.Lock()
	defer connection.mutex.Unlock()
	room, timeline := connection.room(roomID), update.Timeline.Events
	for index, event := range slices.Concat(update.State.Events, update.Timeline.Events) {
		switch {
		case event.isState("m.room.member", connection.settings.User):
			room.ownName = event.Content.DisplayName
			// A kick and a return may come in one sync.
			if index -= len(update.State.Events); index >= 0 && (!room.synced || event.Content.Membership != "join") {
				timeline, room.synced = update.Timeline.Events[index:], false
			}
			room.members = 0
		case event.Type == "m.room.member":
			room.members = 0
		case event.isState("m.room.tombstone", "") && event.Content.Replacement != "":
			room.upgrader = event.Sender
			connection.trouble(room, errUpgraded)
		case event.isState("m.room.encryption", ""):
			connection.trouble(room, errEncrypted)
		}
	}
	room.joined, room.synced = true, true
	delete(connection.invitations, roomID)
	return timeline
}

func (connection *connection) noteLeft(roomID string, update roomUpdate) {
	connection.mutex.Lock()
	defer connection.mutex.Unlock()
	delete(connection.invitations, roomID)
	room := connection.rooms[roomID]
	if room == nil || room.channel == "" {
		delete(connection.rooms, roomID)
		return
	}
	room.joined, room.synced, room.removal = false, false, errOutside
	for _, event := range slices.Concat(update.State.Events, update.Timeline.Events) {
		how := map[string]string{"leave": "kicked", "ban": "banned"}[event.Content.Membership]
		if event.isState("m.room.member", connection.settings.User) && how != "" && event.Sender != connection.settings.User {
			room.removal = fmt.Errorf("%s by %s (%.100s)", how, event.Sender, cmp.Or(event.Content.Reason, "no reason"))
		}
	}
	slog.Warn("the bot was put out of a room", "room", room.channel, "reason", room.removal)
	connection.trouble(room, room.removal)
}

// trouble has the kit show a cause, or its end, and join again. The caller holds the mutex.
func (connection *connection) trouble(room *room, cause error) {
	if room.channel != "" {
		connection.link.Trouble(room.channel, cause)
	}
}
