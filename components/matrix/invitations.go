package matrix

import (
	"context"
	"log/slog"
	"net/http"
	"slices"
	"time"

	"maunium.net/go/mautrix"
)

// noteInvited leaves a stranger's invitation unanswered. Its room may yet turn
// out to be one of the config's, and a refusal could not be taken back.
func (connection *connection) noteInvited(roomID string, update roomUpdate) {
	connection.mutex.Lock()
	defer connection.mutex.Unlock()
	for _, event := range update.InviteState.Events {
		if !event.isState("m.room.member", connection.settings.User) || event.Content.Membership != "invite" {
			continue
		}
		room := connection.rooms[roomID]
		if room != nil {
			room.joined, room.synced = false, false
		}
		if room != nil && room.channel != "" || slices.Contains(connection.settings.Admins, event.Sender) {
			connection.invitations[roomID] = event.Sender
		} else {
			slog.Info("ignoring an invitation from someone who is no admin", "room", roomID, "from", event.Sender)
		}
	}
}

// acceptInvitations keeps for the next sync those that fail for a passing reason.
func (connection *connection) acceptInvitations(ctx context.Context) {
	for roomID, sender := range connection.invitations {
		if time.Now().Before(connection.nextInvitation) {
			return
		}
		_, err := connection.client.JoinRoom(ctx, roomID, &mautrix.ReqJoinRoom{Via: []string{serverOf(sender)}})
		if err == nil || hasStatus(err, http.StatusBadRequest, http.StatusForbidden, http.StatusNotFound) {
			delete(connection.invitations, roomID)
		}
		if err != nil {
			slog.Warn("an invitation was not taken", "room", roomID, "from", sender, "reason", explain(connection.link, err))
			connection.nextInvitation = time.Now().Add(askedWait(err))
			continue
		}
		connection.mutex.Lock()
		room := connection.room(roomID)
		room.joined, room.removal = true, nil
		connection.trouble(room, nil)
		connection.mutex.Unlock()
	}
}
