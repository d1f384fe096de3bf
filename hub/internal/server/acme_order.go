package server

import (
	"context"
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"sync"
	"time"

	"golang.org/x/crypto/acme"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/internal/trust"
	"github.com/fbihub/fbihub/internal/web"
)

const challengePath = "/.well-known/acme-challenge/"

// order returns a certificate's chain and its key, in PEM.
func (keeper *acmeKeeper) order(ctx context.Context, running *config.Config, record *acmeRecord) ([]byte, error) {
	table, host := running.TLS.ACME, running.PublicHost()
	client, err := record.client()
	if err != nil {
		return nil, err
	}
	secure, err := trust.Also(table.CAFile)
	if err != nil {
		return nil, err
	}
	transport := &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: secure}
	defer transport.CloseIdleConnections()
	client.DirectoryURL, client.HTTPClient = table.Directory, web.NewClient(30*time.Second)
	client.HTTPClient.Transport = transport

	account := &acme.Account{}
	if table.Email != "" {
		account.Contact = []string{"mailto:" + table.Email}
	}
	if _, err := client.Register(ctx, account, acme.AcceptTOS); err != nil && !errors.Is(err, acme.ErrAccountAlreadyExists) {
		return nil, err
	}
	order, err := client.AuthorizeOrder(ctx, acme.DomainIDs(host))
	if err != nil {
		return nil, err
	}
	for _, address := range order.AuthzURLs {
		if err := keeper.prove(ctx, client, address, record); err != nil {
			return nil, err
		}
	}
	if _, err := client.WaitOrder(ctx, order.URI); err != nil {
		return nil, err
	}
	return finalize(ctx, client, order, host)
}

// prove meets the challenge that the HTTP port can: by TLS if it has that, and else by a file.
func (keeper *acmeKeeper) prove(ctx context.Context, client *acme.Client, address string, record *acmeRecord) error {
	authorization, err := client.GetAuthorization(ctx, address)
	if err != nil || authorization.Status == acme.StatusValid {
		return err
	}
	kind, port := "http-01", 80
	if keeper.config.Load().HTTP.TLS {
		kind, port = "tls-alpn-01", 443
	}
	index := slices.IndexFunc(authorization.Challenges, func(challenge *acme.Challenge) bool { return challenge.Type == kind })
	if index < 0 {
		return fmt.Errorf("the authority does not offer the challenge %s", kind)
	}
	record.Token = authorization.Challenges[index].Token
	if err := keeper.save(record); err != nil {
		return err
	}
	// Every hub's last look at the store must have lapsed before the authority asks.
	select {
	case <-time.After(answerLife):
	case <-ctx.Done():
	}
	if _, err := client.Accept(ctx, authorization.Challenges[index]); err != nil {
		return err
	}
	_, err = client.WaitAuthorization(ctx, address)
	if failure, isFailure := errors.AsType[*acme.AuthorizationError](err); isFailure {
		return fmt.Errorf("the authority could not reach this hub on port %d of %s: %w", port, keeper.host(), errors.Join(failure.Errors...))
	}
	return err
}

func finalize(ctx context.Context, client *acme.Client, order *acme.Order, host string) ([]byte, error) {
	key, issued, err := newKey()
	if err != nil {
		return nil, err
	}
	request, err := x509.CreateCertificateRequest(rand.Reader, &x509.CertificateRequest{DNSNames: []string{host}}, key)
	if err != nil {
		return nil, err
	}
	chain, _, err := client.CreateOrderCert(ctx, order.FinalizeURL, request, true)
	if err != nil {
		// An authority that takes its time need not repeat the order's address, and the library then loses it.
		done, failure := client.WaitOrder(ctx, order.URI)
		if failure != nil || done.CertURL == "" {
			return nil, err
		}
		if chain, err = client.FetchCert(ctx, done.CertURL, true); err != nil {
			return nil, err
		}
	}
	for _, link := range chain {
		issued = append(issued, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: link})...)
	}
	pair, err := tls.X509KeyPair(issued, issued)
	if err != nil {
		return nil, err
	}
	return issued, pair.Leaf.VerifyHostname(host)
}

func newKey() (_ *ecdsa.PrivateKey, inPEM []byte, _ error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, nil, err
	}
	encoded, err := x509.MarshalECPrivateKey(key)
	return key, pem.EncodeToMemory(&pem.Block{Type: "EC PRIVATE KEY", Bytes: encoded}), err
}

func (record *acmeRecord) client() (*acme.Client, error) {
	block, _ := pem.Decode(record.AccountKey)
	if block == nil {
		return nil, errors.New("the stored account key is damaged")
	}
	key, err := x509.ParseECPrivateKey(block.Bytes)
	return &acme.Client{Key: key, UserAgent: "fbihub"}, err
}

// answerLife keeps strangers who ask for a challenge from costing a read of the store each.
const answerLife = 500 * time.Millisecond

// challengeAnswer is for the open challenge, if token is set.
type challengeAnswer struct {
	token, file string
	certificate tls.Certificate
}

type challengeAnswers struct {
	mutex  sync.Mutex
	last   challengeAnswer
	readAt time.Time
}

func (keeper *acmeKeeper) answer() challengeAnswer {
	answers := &keeper.answers
	answers.mutex.Lock()
	defer answers.mutex.Unlock()
	if time.Since(answers.readAt) >= answerLife {
		answers.readAt, answers.last = time.Now(), challengeAnswer{}
		if answer, err := keeper.readAnswer(); err == nil {
			answers.last = answer
		}
	}
	return answers.last
}

func (keeper *acmeKeeper) readAnswer() (answer challengeAnswer, _ error) {
	record, err := keeper.load()
	if err != nil || record.Token == "" {
		return answer, err
	}
	client, err := record.client()
	if err != nil {
		return answer, err
	}
	if answer.file, err = client.HTTP01ChallengeResponse(record.Token); err != nil {
		return answer, err
	}
	answer.token = record.Token
	answer.certificate, err = client.TLSALPN01ChallengeCert(record.Token, keeper.host())
	return answer, err
}

func (keeper *acmeKeeper) serveChallenge(writer http.ResponseWriter, request *http.Request) {
	if answer := keeper.answer(); answer.token != "" && request.URL.Path == challengePath+answer.token {
		_, _ = io.WriteString(writer, answer.file)
		return
	}
	http.NotFound(writer, request)
}
