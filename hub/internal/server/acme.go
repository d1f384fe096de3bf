package server

import (
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/url"
	"slices"
	"sync/atomic"
	"time"

	"golang.org/x/crypto/acme"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/control"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/backoff"
)

// The library's autocert is not used: it orders only when a client comes, needs
// that client to name the host, and tells nobody when a renewal fails.

const (
	acmeSpace  = "acme"
	acmeFormat = 1
	// recordKey holds the one acmeRecord.
	recordKey = "record"
	// orderTimeout is also how long other hubs leave an order to the one that began it.
	orderTimeout = 2 * time.Minute
	// While a certificate is due, the store is asked this often whether another hub has brought one.
	acmePoll = 2 * time.Second
)

// acmeRecord is what the hubs of a cluster share. Keys are PEM.
type acmeRecord struct {
	Format     int    `json:"format"`
	AccountKey []byte `json:"account_key"`
	// The certificate with its key, and the authority that it is from.
	Certificate []byte `json:"certificate,omitempty"`
	Directory   string `json:"directory,omitempty"`
	// The order under way, and the token of its challenge, which any hub may be asked for.
	Hub   string    `json:"hub,omitempty"`
	Until time.Time `json:"until,omitzero"`
	Token string    `json:"token,omitempty"`

	version uint64
}

// acmeKeeper gets a certificate for the public URL's host, and renews it.
type acmeKeeper struct {
	config   *atomic.Pointer[config.Config]
	store    router.Store
	standIn  *certificate // until there is a first one
	current  atomic.Pointer[tls.Certificate]
	trouble  atomic.Pointer[string]
	reloaded chan struct{}
	answers  challengeAnswers
}

func newACMEKeeper(settings *atomic.Pointer[config.Config], store router.Store, standIn *certificate) *acmeKeeper {
	keeper := &acmeKeeper{config: settings, store: store, standIn: standIn, reloaded: make(chan struct{}, 1)}
	// The first client gets the stored certificate. run reports a failure.
	_, _ = keeper.load()
	return keeper
}

func (keeper *acmeKeeper) get(hello *tls.ClientHelloInfo) (*tls.Certificate, error) {
	if current := keeper.current.Load(); current != nil {
		return current, nil
	}
	return keeper.standIn.get(hello)
}

// forChallenge gives the authority's own handshake a config of its own, whatever the port speaks.
func (keeper *acmeKeeper) forChallenge(hello *tls.ClientHelloInfo) (*tls.Config, error) {
	if !slices.Equal(hello.SupportedProtos, []string{acme.ALPNProto}) {
		return nil, nil
	}
	answer := keeper.answer()
	if answer.token == "" {
		return nil, errors.New("no ACME challenge is open")
	}
	return &tls.Config{Certificates: []tls.Certificate{answer.certificate}, NextProtos: hello.SupportedProtos, MinVersion: tls.VersionTLS12}, nil
}

func (keeper *acmeKeeper) host() string { return keeper.config.Load().PublicHost() }

func (keeper *acmeKeeper) wake() {
	select {
	case keeper.reloaded <- struct{}{}:
	default:
	}
}

func (keeper *acmeKeeper) run(ctx context.Context) {
	// Let's Encrypt allows five failed challenges an hour. Being out of reach costs nothing.
	refused, unreached := backoff.New(2*time.Minute, 6*time.Hour, 0), backoff.New(time.Second, 5*time.Minute, backoff.Wide)
	for {
		wait, err := keeper.tend(ctx)
		switch _, isUnreached := errors.AsType[*url.Error](err); {
		case ctx.Err() != nil:
			return
		case err == nil:
			refused.Reset()
			unreached.Reset()
		case isUnreached || errors.Is(err, errACMEStore):
			wait = unreached.NextBackOff()
		default:
			wait = refused.NextBackOff()
		}
		keeper.report(err, wait)
		for waiting := true; waiting; {
			host := keeper.host()
			select {
			case <-ctx.Done():
				return
			case <-keeper.reloaded:
				waiting = err != nil && host == keeper.host()
			case <-time.After(min(wait, 30*acmePoll)):
				// Another hub may have had more luck.
				wait -= 30 * acmePoll
				record, failure := keeper.load()
				waiting = wait > 0 && (err == nil || failure != nil || keeper.untilDue(record) <= 0)
			}
		}
	}
}

func (keeper *acmeKeeper) report(err error, wait time.Duration) {
	if err == nil {
		keeper.trouble.Store(nil)
		return
	}
	keeper.trouble.Store(new(fmt.Sprintf("%.400v", err)))
	slog.Warn("cannot get a certificate", "host", keeper.host(), "error", err, "next_try_in", wait.Round(time.Second))
}

// tend orders a certificate if one is due and no other hub is at it, and says when to look again.
func (keeper *acmeKeeper) tend(ctx context.Context) (wait time.Duration, _ error) {
	record, err := keeper.load()
	if err != nil {
		return 0, err
	}
	if wait := keeper.untilDue(record); wait > 0 {
		// A clock can be set, and a machine can sleep.
		return min(wait, time.Hour), nil
	}
	running := keeper.config.Load()
	if record.Hub != running.Name && time.Now().Before(record.Until) {
		return acmePoll, nil
	}
	if record.AccountKey == nil {
		if _, record.AccountKey, err = newKey(); err != nil {
			return 0, err
		}
	}
	record.Hub, record.Until = running.Name, time.Now().Add(orderTimeout)
	if err := keeper.save(record); err != nil {
		if router.AsError(err).Code == router.Conflict {
			return acmePoll, nil
		}
		return 0, err
	}
	ctx, cancel := context.WithDeadline(ctx, record.Until)
	defer cancel()
	issued, err := keeper.order(ctx, running, record)
	if record.Token, record.Until = "", (time.Time{}); err == nil {
		record.Certificate, record.Directory = issued, running.TLS.ACME.Directory
		slog.Info("got a certificate", "host", running.PublicHost())
	}
	if err := errors.Join(err, keeper.save(record)); err != nil {
		return 0, err
	}
	return acmePoll, keeper.use(record)
}

// untilDue leaves the last third of a certificate's life for renewing it.
func (keeper *acmeKeeper) untilDue(record *acmeRecord) time.Duration {
	current := keeper.current.Load()
	if current == nil || record.Directory != keeper.config.Load().TLS.ACME.Directory || current.Leaf.VerifyHostname(keeper.host()) != nil {
		return 0
	}
	return time.Until(current.Leaf.NotAfter) - current.Leaf.NotAfter.Sub(current.Leaf.NotBefore)/3
}

var errACMEStore = errors.New("the store")

// load reads the record, and serves its certificate from now on.
func (keeper *acmeKeeper) load() (*acmeRecord, error) {
	entries, err := keeper.store.Get(acmeSpace, []string{recordKey})
	if err != nil {
		return nil, fmt.Errorf("%w: %w", errACMEStore, err)
	}
	record := &acmeRecord{Format: acmeFormat, version: entries[0].Version}
	if record.version != 0 && (json.Unmarshal(entries[0].Value, record) != nil || record.Format != acmeFormat) {
		return nil, errors.New("the stored certificate is of a format that this release does not know")
	}
	return record, keeper.use(record)
}

func (keeper *acmeKeeper) use(record *acmeRecord) error {
	if record.Certificate == nil {
		return nil
	}
	pair, err := tls.X509KeyPair(record.Certificate, record.Certificate)
	if err == nil {
		keeper.current.Store(&pair)
	}
	return err
}

// save writes the record unless another hub has since it was read.
func (keeper *acmeKeeper) save(record *acmeRecord) error {
	value, err := json.Marshal(record)
	if err != nil {
		return err
	}
	done := make(chan error, 1)
	keeper.store.Submit(&router.Write{
		Changes: []router.Change{{Space: acmeSpace, Key: recordKey, Value: value, Condition: router.IfVersion, Version: record.version}},
		Done:    func(_ router.Receipt, err error) { done <- err },
	})
	var entries []router.Entry
	if err = <-done; err == nil {
		entries, err = keeper.store.Get(acmeSpace, []string{recordKey})
	}
	if err != nil {
		return fmt.Errorf("%w: %w", errACMEStore, err)
	}
	record.version = entries[0].Version
	return nil
}

func (keeper *acmeKeeper) status() *control.Certificate {
	status := &control.Certificate{Host: keeper.host()}
	if current := keeper.current.Load(); current != nil && current.Leaf.VerifyHostname(status.Host) == nil {
		status.Expires = current.Leaf.NotAfter
	}
	if trouble := keeper.trouble.Load(); trouble != nil {
		status.Trouble = *trouble
	}
	return status
}
