package gitpoll

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"net/http"
	"os"

	"github.com/go-git/go-git/v5/plumbing/transport"
	githttp "github.com/go-git/go-git/v5/plumbing/transport/http"
)

func connectHTTP(ctx context.Context, repository *repository) (session, error) {
	connections := &http.Transport{Proxy: http.ProxyFromEnvironment}
	context.AfterFunc(ctx, connections.CloseIdleConnections)
	if repository.CAFile != "" {
		certificates, err := os.ReadFile(repository.CAFile)
		if err != nil {
			return nil, fmt.Errorf("ca_file: %w", err)
		}
		connections.TLSClientConfig = &tls.Config{RootCAs: x509.NewCertPool()}
		if !connections.TLSClientConfig.RootCAs.AppendCertsFromPEM(certificates) {
			return nil, fmt.Errorf("ca_file: %s holds no PEM certificate", repository.CAFile)
		}
	}
	var login transport.AuthMethod
	if repository.Token != "" {
		login = &githttp.BasicAuth{Username: repository.User, Password: repository.Token}
	}
	endpoint := *repository.endpoint // a redirect changes it
	return githttp.NewClient(&http.Client{Transport: connections}).NewUploadPackSession(&endpoint, login)
}
