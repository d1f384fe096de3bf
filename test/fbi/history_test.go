package fbi_test

import (
	"fmt"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestHistoryOutlivesAKill(t *testing.T) {
	hub := harness.StartHub(t, kept+"[channels.\"#other\"]\nkeep = \"1d\"")
	sender := hub.Login()
	sender.Send(`{"action":"subscribe","channels":["#other"],"since":0}`)
	epoch := sender.Expect("subscribe").Epoch
	for seq := 1; seq <= 3; seq++ {
		exchange(t, sender, `{"action":"publish","target":"#Kept","data":{"a": 1},"trace":5,"ack":"x"}`, fmt.Sprintf(`{"action":"ack","ack":"x","seq":%d}`, seq))
	}
	hub.Kill()
	hub.Start()
	wantSeqs(t, []harness.Packet{hub.Login().Publish("#kept", "4")}, 4)
	harness.Contains(t, hub.History("#kept")[0].Line, `"origin":"`+sender.Name+`","target":"#Kept","data":{"a": 1},"trace":5,"seq":1`)

	for _, test := range []struct {
		keys  string
		gap   bool
		after int
		want  []uint64
	}{
		{`"since":0`, false, 0, []uint64{1, 2, 3, 4}},
		{`"since":2,"epoch":"` + epoch + `"`, false, 2, []uint64{3, 4}},
		{`"since":4`, false, 4, nil},
		{`"since":{"#KEPT":3}`, false, 3, []uint64{4}},
		{`"since":{}`, false, 4, nil},
		{`"last":2`, false, 2, []uint64{3, 4}},
		{`"last":9`, false, 0, []uint64{1, 2, 3, 4}},
		{`"last":0`, false, 4, nil},
		{`"since":5`, true, 0, []uint64{1, 2, 3, 4}},
		{`"since":3,"epoch":"another"`, true, 0, []uint64{1, 2, 3, 4}},
	} {
		fbi := hub.Login()
		if request := `{"action":"subscribe","channels":["#kept"],` + test.keys + `}`; test.gap {
			refused(t, fbi, request, "gap")
		} else {
			fbi.Send("%s", request)
		}
		harness.SameJSON(t, fbi.Await("subscribe").Line, fmt.Sprintf(
			`{"action":"subscribe","origin":%q,"channels":["#kept"],"epoch":%q,"since":{"#kept":%d}}`, fbi.Name, epoch, test.after))
		wantSeqs(t, fbi.Events(), test.want...)
	}

	hub.Stop()
	hub.Configure("")
	hub.Start()
	fbi := hub.Login()
	fbi.Send(`{"action":"channels"}`)
	harness.Contains(t, fbi.Next().Line, `"#kept"`)
}

func TestReplayGoesLiveWithNoGapAndNoRepeat(t *testing.T) {
	hub := harness.StartHub(t, kept)
	const count, rounds = 4000, 8
	sender := hub.Login()
	var readers []*harness.FBI
	for range rounds {
		for range count / rounds {
			sender.Send(`{"action":"publish","target":"#kept","data":0}`)
		}
		reader := hub.Login()
		reader.Send(`{"action":"subscribe","channels":["#kept"],"since":0}`)
		readers = append(readers, reader)
	}
	for _, reader := range readers {
		for seq := range uint64(count) {
			wantSeqs(t, []harness.Packet{reader.Await("publish")}, seq+1)
		}
		wantSeqs(t, reader.Events())
	}
}
