package mailinglist

import (
	"context"
	"crypto/sha256"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/url"
	"slices"
	"time"

	"golang.org/x/oauth2"

	"github.com/fbihub/fbihub/plugins"
)

const (
	grantKey = "grant"
	// stopGrace lets a refresh finish and be saved while the plugin stops.
	stopGrace = 3 * time.Second
)

// grant is the refresh token that is in force.
type grant struct {
	Format int    `json:"format"`
	Origin string `json:"origin"` // a hash of the configured token that it descends from
	Token  string `json:"token"`
}

// tokens trades the refresh token for access tokens.
type tokens struct {
	hub     *plugins.Hub
	config  oauth2.Config
	client  *http.Client
	grant   grant
	unsaved bool
	access  *oauth2.Token
}

func loadTokens(ctx context.Context, hub *plugins.Hub, settings settings, trust *tls.Config) (*tokens, error) {
	saved, err := plugins.Load[grant](ctx, hub, grantKey)
	if err = checkFormat(grantKey, saved.Format, err); err != nil {
		return nil, err
	}
	oauth := settings.OAuth
	if origin := fmt.Sprintf("%x", sha256.Sum256([]byte(oauth.RefreshToken))); saved.Origin != origin {
		saved = grant{Format: stateFormat, Origin: origin, Token: oauth.RefreshToken}
	}
	return &tokens{
		hub:    hub,
		grant:  saved,
		config: oauth2.Config{ClientID: oauth.ClientID, ClientSecret: oauth.ClientSecret, Endpoint: oauth2.Endpoint{TokenURL: oauth.TokenURL}},
		client: &http.Client{
			Timeout:   settings.Timeout,
			Transport: &http.Transport{Proxy: http.ProxyFromEnvironment, TLSClientConfig: trust, DisableKeepAlives: true},
			// A redirect would carry the secrets to another place.
			CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		},
	}, nil
}

// get returns an access token, once any new refresh token is on disk.
func (tokens *tokens) get(ctx context.Context) (string, error) {
	lasting, cancel := context.WithCancel(context.WithValue(context.WithoutCancel(ctx), oauth2.HTTPClient, tokens.client))
	defer cancel()
	defer context.AfterFunc(ctx, func() { time.AfterFunc(stopGrace, cancel) })()

	if !tokens.access.Valid() {
		access, err := tokens.config.TokenSource(lasting, &oauth2.Token{RefreshToken: tokens.grant.Token}).Token()
		if err != nil {
			return "", fmt.Errorf("refreshing the access token: %w", withoutSecrets(err))
		}
		tokens.access = access
		if access.RefreshToken != "" && access.RefreshToken != tokens.grant.Token {
			tokens.grant.Token, tokens.unsaved = access.RefreshToken, true
		}
	}
	if tokens.unsaved {
		if err := tokens.hub.Set(lasting, jsonChange(grantKey, tokens.grant)); err != nil {
			return "", fmt.Errorf("saving the new refresh token: %w", err)
		}
		tokens.unsaved = false
	}
	return tokens.access.AccessToken, nil
}

var oauthCodes = []string{"invalid_request", "invalid_client", "invalid_grant", "unauthorized_client", "unsupported_grant_type", "invalid_scope"}

// withoutSecrets keeps none of the server's own words, which may quote the request.
func withoutSecrets(err error) error {
	if refusal, ok := errors.AsType[*oauth2.RetrieveError](err); ok {
		if slices.Contains(oauthCodes, refusal.ErrorCode) {
			return fmt.Errorf("the token server said %s", refusal.ErrorCode)
		}
		return fmt.Errorf("the token server answered %d", refusal.Response.StatusCode)
	}
	if failure, ok := errors.AsType[*url.Error](err); ok && failure.Timeout() {
		return errors.New("the token server did not answer in time")
	}
	if failure, ok := errors.AsType[*net.OpError](err); ok {
		return failure
	}
	if failure, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return failure
	}
	return errors.New("the token server's answer held no token")
}
