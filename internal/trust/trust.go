// Package trust reads the certificates that a connection is to accept.
package trust

import (
	"crypto/x509"
	"fmt"
	"os"
)

// Authorities reads a PEM file. Without a path it returns nil, which stands for the system's.
func Authorities(path string) (*x509.CertPool, error) {
	if path == "" {
		return nil, nil
	}
	content, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	pool := x509.NewCertPool()
	if !pool.AppendCertsFromPEM(content) {
		return nil, fmt.Errorf("%s holds no PEM certificate", path)
	}
	return pool, nil
}
