// Package trust makes the settings of a TLS client, with the authorities that it is to accept.
package trust

import (
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"os"
	"strings"
)

// System accepts the system's authorities.
func System() *tls.Config { return &tls.Config{MinVersion: tls.VersionTLS12} }

// Only accepts the authorities in a PEM file and no others. Without a path it is [System].
func Only(path string) (*tls.Config, error) {
	if path == "" {
		return System(), nil
	}
	return adding(path, x509.NewCertPool())
}

// Also accepts the authorities in a PEM file beside the system's. Without a path it is [System].
func Also(path string) (*tls.Config, error) {
	if path == "" {
		return System(), nil
	}
	pool, err := x509.SystemCertPool()
	if err != nil {
		pool = x509.NewCertPool()
	}
	return adding(path, pool)
}

func adding(path string, pool *x509.CertPool) (*tls.Config, error) {
	content, err := ReadPEM(path)
	if err != nil {
		return nil, err
	}
	if !pool.AppendCertsFromPEM(content) {
		return nil, fmt.Errorf("%s holds no PEM certificate", path)
	}
	config := System()
	config.RootCAs = pool
	return config, nil
}

// ReadPEM keeps a private key that was given in place of its path out of the error.
func ReadPEM(path string) ([]byte, error) {
	if strings.Contains(path, "-----BEGIN") {
		return nil, errors.New("expected the path of a PEM file, not its content")
	}
	return os.ReadFile(path)
}
