//go:build interop

package interop_test

import (
	"fmt"
	"net/http"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/matrixtest"
)

func TestMatrixBotFollowsABanAnUpgradeAndEncryption(t *testing.T) {
	scene := newMatrixScene(t)
	scene.start(scene.bot.Tables("", scene.room))
	ada, bot := scene.ada, scene.bot.ID

	ada.Act(scene.room, "kick", bot)
	scene.hub.WaitLog("kicked by @ada:matrix.test (for the test)")
	scene.push("after the kick")
	scene.expect(scene.room, "after the kick")

	ada.Act(scene.room, "ban", bot)
	matrixtest.WaitHealth(t, scene.hub, false, "banned by @ada:matrix.test (for the test)")
	scene.push("during the ban")
	ada.Act(scene.room, "unban", bot)
	scene.expect(scene.room, "after the kick", "during the ban")

	var upgrade struct {
		Room string `json:"replacement_room"`
	}
	ada.Call(http.MethodPost, "/rooms/"+scene.room+"/upgrade", matrixtest.Object{"new_version": "10"}, &upgrade)
	scene.waitJoined(upgrade.Room)
	scene.push("upgraded")
	scene.expect(upgrade.Room, "upgraded")

	ada.Act(scene.room, "ban", bot)
	scene.hub.Stop()
	scene.hub.Start()
	scene.push("restarted")
	scene.expect(upgrade.Room, "upgraded", "restarted")

	ada.Call(http.MethodPut, "/rooms/"+upgrade.Room+"/state/m.room.encryption", matrixtest.Object{"algorithm": "m.megolm.v1.aes-sha2"}, nil)
	scene.push("never in the clear")
	matrixtest.WaitHealth(t, scene.hub, false, "encrypted")
	scene.hub.Stop()
	scene.hub.Start()
	matrixtest.WaitHealth(t, scene.hub, false, "encrypted")
	scene.expect(upgrade.Room, "upgraded", "restarted")
}

func TestMatrixBotTakesInvitationsToItsRoomsAndFromAdmins(t *testing.T) {
	scene := newMatrixScene(t)
	ada, bot, eve := scene.ada, scene.bot.ID, scene.server.Register("eve")
	closed := eve.CreateRoom(matrixtest.Object{"preset": "private_chat", "room_alias_name": "closed", "invite": []string{ada.ID}})
	ada.Act(closed, "join", "")
	scene.hub = harness.StartHub(t, scene.bot.Tables(matrixAdmin, "#closed:matrix.test"))
	matrixtest.WaitHealth(t, scene.hub, false, "invitation")
	scene.push("waited")

	unwanted := eve.CreateRoom(matrixtest.Object{"is_direct": true, "invite": []string{bot}})
	scene.hub.WaitLog("ignoring an invitation")
	eve.Act(closed, "invite", bot)
	scene.expect(closed, "waited")

	direct := ada.CreateRoom(matrixtest.Object{"is_direct": true, "invite": []string{bot}})
	scene.waitJoined(direct)
	ada.Say(direct, "join "+scene.alias)
	scene.waitJoined(scene.room)
	ada.WaitSaid(direct, bot, scene.alias)
	ada.Say(direct, "last")
	ada.WaitSaid(direct, bot, "waited")
	ada.Say(direct, "part "+scene.alias)
	harness.Eventually(t, "the bot to leave", func() bool { return !ada.IsJoined(scene.room, bot) })
	if eve.IsJoined(unwanted, bot) {
		t.Error("the bot took a stranger's invitation")
	}
}

func TestMatrixCommands(t *testing.T) {
	scene := newMatrixScene(t)
	ada, room, bob := scene.ada, scene.room, scene.server.Register("bob")
	bob.Act(room, "join", "")
	old := ada.Say(room, "!echo before the join")
	scene.start(scene.bot.Tables(matrixAdmin, scene.alias) + echoScript)
	commands := scene.hub.Login("#commands")

	text := func(body string, relation any) matrixtest.Object {
		return matrixtest.Object{"msgtype": "m.text", "body": body, "m.relates_to": relation}
	}
	ada.Send(room, matrixtest.Object{"msgtype": "m.notice", "body": "!echo notice"})
	ada.Send(room, text("!echo edit", matrixtest.Object{"rel_type": "m.replace", "event_id": old}))
	ada.Send(room, text("!echo reply", matrixtest.Object{"m.in_reply_to": matrixtest.Object{"event_id": old}}))
	ada.Send(room, matrixtest.Object{"msgtype": "m.text", "body": []string{"!echo malformed"}})
	ada.Say(room, "echo chatter")
	bob.Say(room, "!echo prefix")
	scene.expect(room, "prefix")
	harness.Contains(t, string(commands.Await("publish").Data), `"server":0`, `"channel":"#widget:matrix.test"`, `"sender":"@bob:matrix.test"`, `"args":"prefix"`)

	ada.Send(room, matrixtest.Object{"msgtype": "m.text", "body": "fbi echo mention", "m.mentions": matrixtest.Object{"user_ids": []string{scene.bot.ID}}})
	scene.expect(room, "prefix", "mention")
	harness.Contains(t, string(commands.Await("publish").Data), `"admin":true`)

	ada.Send(room, text("!echo thread", matrixtest.Object{"rel_type": "m.thread", "event_id": old}))
	if relation := scene.expect(room, "prefix", "mention", "thread")[2].Content.Relation; relation["event_id"] != old {
		t.Errorf("the answer is not in the thread: %v", relation)
	}

	scene.hub.Stop()
	ada.Say(room, "!echo while it was down")
	scene.hub.Start()
	scene.push("back")
	scene.expect(room, "prefix", "mention", "thread", "back")
	ada.Say(room, "fbi: echo again")
	scene.expect(room, "prefix", "mention", "thread", "back", "again")

	bob.Say(room, "!mute 1h")
	ada.WaitSaid(room, scene.bot.ID, "admin")
}

func TestMatrixBotOutlivesItsToken(t *testing.T) {
	scene := newMatrixScene(t)
	tables := scene.bot.Tables("", scene.alias)
	scene.start(tables)
	scene.push("before")
	scene.expect(scene.room, "before")
	scene.bot.Call(http.MethodPost, "/logout/all", matrixtest.Object{}, nil)
	scene.push("logged in again")
	scene.expect(scene.room, "before", "logged in again")

	withToken := func(token string) string {
		return strings.Replace(tables, fmt.Sprintf("password = %q", scene.bot.Password), fmt.Sprintf("token = %q", token), 1)
	}
	scene.hub.Reconfigure(withToken(scene.bot.Token))
	matrixtest.WaitHealth(t, scene.hub, false, "revoked")
	scene.push("kept")
	scene.hub.Reconfigure(withToken(scene.ada.Token))
	matrixtest.WaitHealth(t, scene.hub, false, "the account is @ada:matrix.test")
	scene.hub.Reconfigure(withToken(scene.bot.LogIn()))
	scene.expect(scene.room, "before", "logged in again", "kept")
	if log := scene.hub.Log(); strings.Contains(log, scene.bot.Password) || strings.Contains(log, scene.bot.Token) {
		t.Error("the log holds a secret")
	}
}
