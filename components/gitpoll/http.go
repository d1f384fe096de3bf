package gitpoll

import (
	"context"
	"fmt"
	"net/http"

	"github.com/go-git/go-git/v5/plumbing/transport"
	githttp "github.com/go-git/go-git/v5/plumbing/transport/http"

	"github.com/fbihub/fbihub/internal/trust"
)

func connectHTTP(ctx context.Context, repository *repository) (session, error) {
	connections := &http.Transport{Proxy: http.ProxyFromEnvironment}
	context.AfterFunc(ctx, connections.CloseIdleConnections)
	if repository.CAFile != "" {
		var err error
		if connections.TLSClientConfig, err = trust.Only(repository.CAFile); err != nil {
			return nil, fmt.Errorf("ca_file: %w", err)
		}
	}
	var login transport.AuthMethod
	if repository.Token != "" {
		login = &githttp.BasicAuth{Username: repository.User, Password: repository.Token}
	}
	endpoint := *repository.endpoint // a redirect changes it
	return githttp.NewClient(&http.Client{Transport: connections}).NewUploadPackSession(&endpoint, login)
}
