package client

import "testing"

func TestOnlyAnUnwantedForwardIsLeft(t *testing.T) {
	withRig(t, []string{"#a"}, func(_ *testing.T, rig *rig) {
		rig.welcome()
		rig.Join(Channel{Name: "#b"})
		rig.expect("JOIN #b")
		rig.send(":server 470 announcer #b #a :Forwarding")
		rig.send(":announcer!u@h JOIN #a")
		rig.send(":announcer!u@h JOIN #shared")
		rig.expectStatus("#b:cannot join: forwarded to #a: 470 Forwarding")

		rig.expect("JOIN #b")
		rig.send(":server 470 announcer #b #full :Forwarding")
		rig.send(":server 470 announcer #full #overflow :Forwarding")
		rig.send(":announcer!u@h JOIN #Overflow")
		rig.expect("PART #Overflow")
		rig.expect("JOIN #b")
	})
}
