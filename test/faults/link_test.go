package faults_test

import (
	"fmt"
	"strings"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/Shopify/toxiproxy/v2"
	"github.com/Shopify/toxiproxy/v2/toxics"
	"github.com/rs/zerolog"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// link is the network between a program and its server.
type link struct {
	t       *testing.T
	address string
	proxy   *toxiproxy.Proxy

	era      atomic.Int64 // connections of an earlier one are half-open
	refusing atomic.Bool
}

// links lets a toxic, which toxiproxy makes from JSON, find its link by address.
var links sync.Map

func init() { toxics.Register("half_open", new(halfOpen)) }

func newLink(t *testing.T, server string) *link {
	link := &link{t: t, address: harness.FreeAddress(t)}
	link.proxy = toxiproxy.NewProxy(toxiproxy.NewServer(toxiproxy.NewMetricsContainer(nil), zerolog.Nop()), "link", link.address, server)
	links.Store(link.address, link)
	for _, stream := range []string{"upstream", "downstream"} {
		link.add(`{"type":"half_open","stream":%q,"attributes":{"address":%q}}`, stream, link.address)
	}
	link.listen()
	t.Cleanup(link.proxy.Stop)
	return link
}

func (link *link) add(format string, arguments ...any) {
	_, err := link.proxy.Toxics.AddToxicJson(strings.NewReader(fmt.Sprintf(format, arguments...)))
	harness.Must(link.t, err)
}

// listen waits, since a child that another test is starting holds our closed sockets until its exec.
func (link *link) listen() {
	harness.Eventually(link.t, link.address+" to be free", func() bool { return link.proxy.Start() == nil })
}

// vanish closes every connection and refuses new ones.
func (link *link) vanish() (mend func()) {
	link.proxy.Stop()
	return link.listen
}

// stall holds the server's answers back, and lets them through late.
func (link *link) stall() (mend func()) {
	link.add(`{"name":"stall","type":"latency","stream":"downstream","attributes":{"latency":3600000}}`)
	return func() { harness.Must(link.t, link.proxy.Toxics.RemoveToxic(link.t.Context(), "stall")) }
}

// goHalfOpen is a server that lost power: its connections stay open and silent for good, and only new ones work again.
func (link *link) goHalfOpen() (mend func()) {
	link.refusing.Store(true)
	link.era.Add(1)
	return func() { link.refusing.Store(false) }
}

// halfOpen stands in for toxiproxy's timeout toxic, whose removal closes the
// connections, and so would tell the plugin what it must find out by itself.
type halfOpen struct {
	Address string `json:"address"`
}

func (toxic *halfOpen) link() *link {
	found, _ := links.Load(toxic.Address)
	return found.(*link)
}

// NewState returns a connection's era.
func (toxic *halfOpen) NewState() any {
	link := toxic.link()
	if era := link.era.Load(); !link.refusing.Load() {
		return era
	}
	return nil
}

func (toxic *halfOpen) Pipe(stub *toxics.ToxicStub) {
	link := toxic.link()
	for stub.State != nil {
		select {
		case <-stub.Interrupt:
			return
		case chunk := <-stub.Input:
			if chunk == nil {
				stub.Close()
				return
			}
			if stub.State == link.era.Load() {
				stub.Output <- chunk
			}
		}
	}
	stub.Close()
}
