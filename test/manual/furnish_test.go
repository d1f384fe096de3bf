package manual_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// furnish makes a folder with the files that the examples name.
func furnish(t *testing.T) string {
	public, private, err := ed25519.GenerateKey(nil)
	harness.Must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().AddDate(1, 0, 0)}
	certificateBytes, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	harness.Must(t, err)
	keyBytes, err := x509.MarshalPKCS8PrivateKey(private)
	harness.Must(t, err)
	certificate := string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificateBytes}))
	key := string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: keyBytes}))

	folder := t.TempDir()
	for name, content := range map[string]string{
		"bot.pem": certificate + key, "home.pem": certificate, "cert.pem": certificate, "key.pem": key,
		"deploy_key": key, "known_hosts": "",
	} {
		harness.WriteFile(t, filepath.Join(folder, name), content)
	}
	// These tests may not need Python, and the example plugin takes the same settings in every language.
	harness.Must(t, os.Symlink(harness.Build(t, "plugins/examples/go"), filepath.Join(folder, "python3")))
	harness.Must(t, os.Mkdir(filepath.Join(folder, "paper"), 0o700))
	harness.Must(t, os.Symlink(harness.Build(t, "plugins/examples/output"), filepath.Join(folder, "paper", "plugin")))
	return folder
}
