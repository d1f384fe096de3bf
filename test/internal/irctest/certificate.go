package irctest

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/hex"
	"encoding/pem"
	"net"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// Certificate is a self-signed one for 127.0.0.1, in PEM files.
type Certificate struct {
	Path, KeyPath string
	Fingerprint   string // SHA-256, in hex
}

// NewCertificate writes NAME.crt and NAME.key into the directory.
func NewCertificate(t testing.TB, directory, name string) Certificate {
	t.Helper()
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	harness.Must(t, err)
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: name}, IPAddresses: []net.IP{net.IPv4(127, 0, 0, 1)},
		NotBefore: time.Now().Add(-time.Hour), NotAfter: time.Now().Add(time.Hour),
	}
	signed, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	harness.Must(t, err)
	private, err := x509.MarshalPKCS8PrivateKey(key)
	harness.Must(t, err)
	sum, base := sha256.Sum256(signed), filepath.Join(directory, name)
	certificate := Certificate{Path: base + ".crt", KeyPath: base + ".key", Fingerprint: hex.EncodeToString(sum[:])}
	harness.Must(t, os.WriteFile(certificate.Path, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: signed}), 0o600))
	harness.Must(t, os.WriteFile(certificate.KeyPath, pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: private}), 0o600))
	return certificate
}
