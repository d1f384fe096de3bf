package client

import (
	"fmt"
	"testing"
	"testing/synctest"
	"time"
)

func TestJoinAndPartLastAcrossReconnects(t *testing.T) {
	withRig(t, []string{"#a"}, func(t *testing.T, rig *rig) {
		rig.welcome()
		first := rig.AwaitJoin(rig.ctx, "#A")
		rig.Join(Channel{Name: "#b", Key: "old"})
		rig.expect("JOIN #b old")
		refused, waiting := time.Now(), rig.say("#b", "hello")
		rig.Join(Channel{Name: "#B", Key: "new"})
		rig.expect("JOIN #b new")
		if time.Since(refused) > 0 {
			t.Error("the new key had to wait")
		}
		rig.Part("#B")
		rig.expect("PART #b")
		rig.expectOutcome(waiting, "0 cannot be said")

		rig.Join(Channel{Name: "#c"})
		rig.expect("JOIN #c")
		waiting = rig.say("#c", "hello")
		rig.send("ERROR :Bye")
		rig.expectStatus("Bye")
		if rig.Inside("#a") {
			t.Error("inside without a link")
		}
		rig.Part("#c")
		rig.accept()
		rig.welcome()
		rig.expectOutcome(waiting, "0 cannot be said")
		if second := rig.AwaitJoin(rig.ctx, "#a"); first != nil || second != nil || !rig.Inside("#a") {
			t.Errorf("waiting for the joins gave %v and %v", first, second)
		}
		rig.pong() // and no other JOIN
	})
}

func TestMembersAreFollowed(t *testing.T) {
	withRig(t, []string{"#a"}, func(t *testing.T, rig *rig) {
		rig.welcome()
		for _, line := range []string{
			":server 353 announcer = #a :@Ada +parts quits kicked old", ":late!u@h JOIN #a", ":parts!u@h PART #a",
			":quits!u@h QUIT :Bye", ":ada!u@h KICK #a kicked", ":old!u@h NICK new",
		} {
			rig.send(line)
		}
		synctest.Wait()
		for nick, want := range map[string]bool{"ada": true, "late": true, "NEW": true, "parts": false, "quits": false, "kicked": false, "old": false} {
			if rig.Present("#a", nick) != want {
				t.Errorf("%s: want present to be %t", nick, want)
			}
		}
		for index := range mostMembers {
			rig.presence.addMembers("#a", fmt.Sprint("guest", index))
		}
		if rig.Present("#a", fmt.Sprint("guest", mostMembers-1)) {
			t.Error("the members have no bound")
		}
	})
}

func TestServerDialectIsFollowed(t *testing.T) {
	withRig(t, []string{"#a["}, func(t *testing.T, rig *rig) {
		rig.welcome()
		rig.send(":server 005 announcer CASEMAPPING=ascii CHANTYPES=# BOT=B :are supported")
		rig.expect("MODE announcer +B")
		synctest.Wait()
		if rig.Fold("A[É") != "a[É" || rig.IsChannel("&a") || !rig.IsChannel("#a") || !rig.Inside("#A[") || rig.Inside("#a{") {
			t.Errorf("the dialect is %+v", rig.dialect())
		}
	})
}
