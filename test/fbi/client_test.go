package fbi_test

import (
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"path/filepath"
	"strconv"
	"testing"

	"github.com/fbihub/fbihub/hub/client"
	"github.com/fbihub/fbihub/test/internal/harness"
)

func dialClient(t *testing.T, options client.Options) (context.Context, *client.Client) {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), harness.Patience)
	t.Cleanup(cancel)
	connection, err := client.Dial(ctx, options)
	harness.Must(t, err)
	t.Cleanup(func() { _ = connection.Close() })
	return ctx, connection
}

func wantEvents(ctx context.Context, t *testing.T, reader *client.Client, from, to int) {
	t.Helper()
	for want := from; want <= to; want++ {
		if event, err := reader.Next(ctx); err != nil || number(t, event.Data) != want {
			t.Fatalf("want event %d, got %s, %v", want, event.Data, err)
		}
	}
}

func wantCode(t *testing.T, err error, code string) {
	t.Helper()
	if refusal, ok := errors.AsType[*client.Error](err); !ok || refusal.Code != code {
		t.Fatalf("want the error %s, got %v", code, err)
	}
}

func publishNumbers(hub *harness.Hub, from, to int) {
	sender := hub.Login()
	for value := from; value < to; value++ {
		sender.Send(`{"action":"publish","target":"#kept","data":%d,"id":"of any type"}`, value)
	}
	sender.Publish("#kept", strconv.Itoa(to))
}

func TestClientResumesAcrossRestarts(t *testing.T) {
	hub := harness.StartHub(t, kept)
	publishNumbers(hub, 1, 2)
	ctx, reader := dialClient(t, client.Options{Address: hub.TLSAddress, TLS: trusting(t, hub), User: harness.Account, Secret: harness.Secret})
	harness.Must(t, reader.Subscribe(ctx, client.Live(), "#KEPT"))
	for round, stop := range []func(){func() { hub.Kill() }, hub.Stop} {
		stop()
		hub.Start()
		publishNumbers(hub, 3+10*round, 12+10*round)
		wantEvents(ctx, t, reader, 3+10*round, 7+10*round)
		wantEvents(ctx, t, reader, 8+10*round, 12+10*round)
	}
	if seq, err := reader.Publish(ctx, "#kept", 23); err != nil || seq != 23 {
		t.Fatalf("got seq %d, %v", seq, err)
	}
	wantEvents(ctx, t, reader, 23, 23)
	_, err := reader.Publish(ctx, "nobody", 1)
	wantCode(t, err, "not_found")

	if harness.Clustered {
		return // the rest replaces the store's file
	}
	hub.Stop()
	harness.Must(t, os.Rename(filepath.Join(hub.Directory, "data"), filepath.Join(hub.Directory, "old")))
	for _, name := range []string{"cert.pem", "key.pem"} {
		content, err := os.ReadFile(filepath.Join(hub.Directory, "old", name))
		harness.Must(t, err)
		harness.WriteFile(t, filepath.Join(hub.Directory, "data", name), string(content))
	}
	hub.Start()
	publishNumbers(hub, 1, 30)
	_, err = reader.Next(ctx)
	wantCode(t, err, "gap")
	wantEvents(ctx, t, reader, 1, 30)
}

// fragile breaks after some bytes, mostly in the middle of a line.
type fragile struct {
	net.Conn
	left int
}

func (connection *fragile) Read(buffer []byte) (int, error) {
	if connection.left == 0 {
		return 0, net.ErrClosed
	}
	count, err := connection.Conn.Read(buffer[:min(len(buffer), connection.left)])
	connection.left -= count
	return count, err
}

func TestClientResumesAfterBrokenConnections(t *testing.T) {
	hub := harness.StartHub(t, kept)
	publishNumbers(hub, 1, 300)
	dials := 0
	ctx, reader := dialClient(t, client.Options{User: harness.Account, Secret: harness.Secret, Dial: func(context.Context) (net.Conn, error) {
		dials++
		return &fragile{Conn: dialTCP(t, hub), left: 5000}, nil
	}})
	harness.Must(t, reader.Subscribe(ctx, client.Since(10), "#kept"))
	publishNumbers(hub, 301, 500)
	if wantEvents(ctx, t, reader, 11, 500); dials < 5 {
		t.Errorf("the client connected only %d times", dials)
	}
}

func TestClientResumesWhatItJoinedAmongManyRefusals(t *testing.T) {
	hub := harness.StartHub(t, kept+"[guests]\nsubscribe = [\"#kept\"]")
	ctx, reader := dialClient(t, client.Options{Address: hub.FBIAddress})
	var channels []string
	for index := range 150 {
		channels = append(channels, fmt.Sprintf("#private%d", index))
	}
	for _, list := range [][]string{channels[:1], channels[:100], channels, append(channels, "#kept")} {
		wantCode(t, reader.Subscribe(ctx, client.Live(), list...), "forbidden")
	}
	hub.Kill()
	hub.Start()
	publishNumbers(hub, 1, 3)
	wantEvents(ctx, t, reader, 1, 3)
}

func TestClientGoesOnWithoutAChannelThatItLost(t *testing.T) {
	hub := harness.StartHub(t, kept+"[guests]\nsubscribe = [\"#kept\", \"#lost\"]")
	ctx, reader := dialClient(t, client.Options{Address: hub.FBIAddress})
	harness.Must(t, reader.Subscribe(ctx, client.Last(1), "#kept", "#lost"))
	hub.Configure(kept + "[guests]\nsubscribe = [\"#kept\"]")
	for round := range 2 {
		hub.Kill()
		hub.Start()
		if publishNumbers(hub, round+1, round+1); round == 0 {
			_, err := reader.Next(ctx)
			wantCode(t, err, "forbidden")
		}
		wantEvents(ctx, t, reader, round+1, round+1)
	}
	_, err := client.Dial(ctx, client.Options{Address: hub.FBIAddress, User: harness.Account, Secret: "wrong"})
	wantCode(t, err, "unauthorized")
}

// impatient gives up in place of one read.
type impatient struct {
	net.Conn
	giveUp func()
}

func (connection *impatient) Read(buffer []byte) (int, error) {
	if giveUp := connection.giveUp; giveUp != nil {
		connection.giveUp = nil
		giveUp()
		return 0, os.ErrDeadlineExceeded
	}
	return connection.Conn.Read(buffer)
}

func TestClientResumesASubscriptionThatTookTwoTries(t *testing.T) {
	hub := harness.StartHub(t, kept+"[guests]\nsubscribe = [\"#kept\"]")
	var connection *impatient
	ctx, reader := dialClient(t, client.Options{Dial: func(context.Context) (net.Conn, error) {
		connection = &impatient{Conn: dialTCP(t, hub)}
		return connection, nil
	}})
	short, cancel := context.WithCancel(ctx)
	connection.giveUp = cancel
	if err := reader.Subscribe(short, client.Live(), "#kept"); !errors.Is(err, context.Canceled) {
		t.Fatalf("got %v", err)
	}
	harness.Must(t, reader.Subscribe(ctx, client.Live(), "#kept"))
	harness.Must(t, connection.Close())
	publishNumbers(hub, 1, 3)
	wantEvents(ctx, t, reader, 1, 3)
}
