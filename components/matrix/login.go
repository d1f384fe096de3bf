package matrix

import (
	"context"
	"crypto/rand"
	"fmt"
	"net/http"
	"strings"

	"maunium.net/go/mautrix"
	"maunium.net/go/mautrix/id"

	"github.com/fbihub/fbihub/plugins"
)

const largestResponse = 32 << 20

// logIn returns a client whose token works.
func (service *service) logIn(ctx context.Context, hub *plugins.Hub) (*mautrix.Client, error) {
	homeserver, err := service.homeserver(ctx)
	if err != nil {
		return nil, err
	}
	client, err := mautrix.NewClient(homeserver, id.UserID(service.settings.User), service.settings.Token)
	if err != nil {
		return nil, err
	}
	client.Client, client.UserAgent, client.ResponseSizeLimit = service.http, service.userAgent, largestResponse
	if service.settings.Token != "" {
		return client, checkToken(ctx, client)
	}
	return client, service.resume(ctx, hub, client)
}

func (service *service) homeserver(ctx context.Context) (string, error) {
	if service.settings.Homeserver != "" {
		return service.settings.Homeserver, nil
	}
	server := serverOf(service.settings.User)
	found, err := mautrix.DiscoverClientAPIWithClient(ctx, &http.Client{Timeout: pollTime, Transport: service.http.Transport}, server)
	switch {
	case err != nil:
		return "", fmt.Errorf("asking %s for its homeserver, which the key homeserver would spare: %w", server, err)
	case found == nil:
		return "https://" + server, nil
	case !isBaseURL(found.Homeserver.BaseURL) || !strings.HasPrefix(found.Homeserver.BaseURL, "https:"):
		return "", fmt.Errorf("%s names no https URL as its homeserver; set the key homeserver", server)
	}
	return found.Homeserver.BaseURL, nil
}

func checkToken(ctx context.Context, client *mautrix.Client) error {
	owner, err := client.Whoami(ctx)
	if err == nil && owner.UserID != client.UserID {
		return fmt.Errorf("%w: the account is %s, not %s", errLogin, owner.UserID, client.UserID)
	}
	return err
}

// resume takes up the stored session, and uses the password only if that is over.
func (service *service) resume(ctx context.Context, hub *plugins.Hub, client *mautrix.Client) error {
	kept, err := load[session](ctx, hub, sessionKey)
	if err != nil {
		return err
	}
	if kept.User != service.settings.User {
		// It is stored first, so that a crash during the login leaves no device behind.
		kept = session{User: service.settings.User, Device: "FBIHUB" + rand.Text()[:10]}
		if err := save(ctx, hub, sessionKey, kept); err != nil {
			return err
		}
	}
	if kept.Token != "" && kept.Homeserver == client.HomeserverURL.String() {
		client.AccessToken = kept.Token
		if err := checkToken(ctx, client); !hasStatus(err, http.StatusUnauthorized) {
			return err
		}
		client.AccessToken = ""
	}
	login, err := client.Login(ctx, &mautrix.ReqLogin{
		Type: mautrix.AuthTypePassword, Password: service.settings.Password,
		Identifier: mautrix.UserIdentifier{Type: mautrix.IdentifierTypeUser, User: kept.User},
		DeviceID:   id.DeviceID(kept.Device), InitialDeviceDisplayName: "fbihub",
	})
	if hasStatus(err, http.StatusBadRequest, http.StatusUnauthorized, http.StatusForbidden) {
		return fmt.Errorf("%w: %w", errLogin, err)
	} else if err != nil {
		return err
	}
	client.AccessToken = login.AccessToken
	kept.Homeserver, kept.Token = client.HomeserverURL.String(), login.AccessToken
	if err := save(ctx, hub, sessionKey, kept); err != nil {
		return err
	}
	return checkToken(ctx, client)
}
