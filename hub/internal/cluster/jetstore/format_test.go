package jetstore

import (
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/hub/internal/store/storetest"
	"github.com/fbihub/fbihub/internal/testkit/natstest"
)

// These bytes stand for the stores that users have. If this fails, mend the hub and not the test.
func TestFormat1IsStillRead(t *testing.T) {
	t.Parallel()
	const (
		kept   = "kept-f8f2c897a02819bc"
		moment = "\x18\x00\x00\x00\x00\x00\x00\x00"
	)
	cluster := &config.Cluster{NATS: []string{natstest.Start(t, "").URL()}, Prefix: "old", Replicas: 1}
	founder := open(t, cluster, "a")
	storetest.Must(t, founder.SetRetention(map[string]router.Kept{"#kept": {Keep: 200 * 365 * 24 * time.Hour}}))
	storetest.Must(t, founder.Close())
	raw, err := connect(cluster, "raw")
	storetest.Must(t, err)
	defer raw.disconnect()
	write := func(subject, parts, data string) {
		t.Helper()
		message := &nats.Msg{Subject: subject, Data: []byte(data), Header: nats.Header{}}
		if parts != "" {
			message.Header.Set("Fbihub-Parts", parts)
		}
		_, err := raw.connection.JetStream().PublishMsg(t.Context(), message)
		storetest.Must(t, err)
	}
	write("old.history."+kept, "", moment+"\x00\x00\x00secret")
	write("old.annex."+kept+".1", "", moment+"\x05ada@b\x05#Kept\x06,\"a\":10")
	storetest.Must(t, raw.remove(t.Context(), "old_history_"+kept, 1))
	write("old.annex."+kept+".part", "", moment+"\x00\x00\x0022")
	write("old.annex."+kept+".part", "", "22")
	write("old.history."+kept, "2 2", "")
	write("$KV.old_keys."+kept+".2c70e12b7a0646f92279f427c7b38e73", "", moment)
	write("$KV.old_state.=c3RhdGUvb3du.a.=.=w6k.=Yy9k", "", "deep")
	write("$KV.old_state.=.2", "", "lar")
	write("$KV.old_state.=.3", "", "ge")
	write("$KV.old_state.=c3RhdGUvb3du.large", "2 2", "")
	write("$KV.old_state.=c3RhdGUvb3du.doomed", "", "x")
	const plan = "\x01" + "\x21old_history_" + kept + "\x02\x00\x01" + "\x21old.history." + kept + "\x0c" + moment + "\x00\x00\x003\x00\x00\x00" +
		"\x01" + "\x0cKV_old_state\x05"
	write("$KV.old_lane.mark", "", `{"format":1,"epoch":"OLD","heads":["qC4T6DCe 5"],"holder":"gone","planned":true}`+"\n"+plan)

	store, err := Open(cluster, "a", map[string]router.Kept{"#kept": {Keep: 200 * 365 * 24 * time.Hour}}, nil)
	storetest.Must(t, err)
	storetest.Equal(t, store.Epoch(), "OLD")
	found, err := store.readMark(t.Context())
	storetest.Must(t, err)
	storetest.Equal(t, found.Heads.get("KV_old_state"), 5)
	storetest.Equal(t, storetest.Commit(t, store, storetest.Event("4", "key")), router.Receipt{Duplicate: true})
	page, err := store.Read("#kept", 0, 1)
	storetest.Must(t, err)
	storetest.Equal(t, page, []router.Event{{Origin: "ada@b", Target: "#Kept", Extra: []byte(`,"a":1`), Data: []byte("0"), Seq: 1, Time: time.Unix(0, 0x18<<56)}})
	storetest.Equal(t, storetest.Payloads(t, store, 1, 10), "2222 3")
	entries, err := store.List(storetest.Space, "", "", 10)
	storetest.Must(t, err)
	storetest.Equal(t, entries, []router.Entry{{Key: "a//é/c/d", Value: []byte("deep"), Version: 1}, {Key: "large", Value: []byte("large"), Version: 4}})
	storetest.Must(t, store.Close())

	write("$KV.old_lane.mark", "", `{"format":2,"epoch":7}`)
	_, err = Open(cluster, "a", nil, nil)
	storetest.Equal(t, err != nil && strings.Contains(err.Error(), "has format 2"), true)
}
