package server

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"io/fs"
	"log/slog"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"time"
	"unicode"

	"github.com/fbihub/fbihub/hub/internal/config"
)

// Clients pin a self-signed certificate, so it must not expire under them.
const certificateYears = 50

// certificate is a pair of files, read again when a handshake comes and they were not read just now.
type certificate struct {
	config.TLS
	mutex   sync.Mutex
	pair    tls.Certificate
	readAt  time.Time
	failing bool
}

// openCertificate takes the configured certificate, or else a self-signed one that is made once.
func openCertificate(settings *config.Config) (_ *certificate, err error) {
	files := settings.TLS
	if files == nil || files.ACME != nil {
		files = &config.TLS{Cert: filepath.Join(settings.DataDir, "cert.pem"), Key: filepath.Join(settings.DataDir, "key.pem")}
		if _, err := os.Stat(files.Cert); errors.Is(err, fs.ErrNotExist) {
			if err := selfSign(settings.Name, files.Cert, files.Key); err != nil {
				return nil, err
			}
		}
	}
	opened := &certificate{TLS: *files}
	opened.pair, err = tls.LoadX509KeyPair(files.Cert, files.Key)
	return opened, err
}

// get keeps the last good pair while a renewal has replaced only one of the files.
func (certificate *certificate) get(*tls.ClientHelloInfo) (*tls.Certificate, error) {
	certificate.mutex.Lock()
	defer certificate.mutex.Unlock()
	if time.Since(certificate.readAt) > time.Second {
		pair, err := tls.LoadX509KeyPair(certificate.Cert, certificate.Key)
		if err == nil {
			certificate.pair = pair
		} else if !certificate.failing {
			slog.Warn("the certificate cannot be read again, so the last one stays in use", "error", err)
		}
		certificate.readAt, certificate.failing = time.Now(), err != nil
	}
	pair := certificate.pair
	return &pair, nil
}

func selfSign(name, certPath, keyPath string) error {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return err
	}
	template := &x509.Certificate{
		Subject:               pkix.Name{CommonName: name},
		DNSNames:              []string{"localhost"},
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
		NotBefore:             time.Now().Add(-time.Hour),
		NotAfter:              time.Now().AddDate(certificateYears, 0, 0),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
	}
	if address := net.ParseIP(name); address != nil {
		template.IPAddresses = append(template.IPAddresses, address)
	} else if !strings.ContainsFunc(name, func(r rune) bool { return r > unicode.MaxASCII || r == ' ' }) {
		template.DNSNames = append(template.DNSNames, name)
	}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, &key.PublicKey, key)
	if err != nil {
		return err
	}
	encodedKey, err := x509.MarshalPKCS8PrivateKey(key)
	if err != nil {
		return err
	}
	// The certificate comes last: once it is there, so is its key.
	if err := writePEM(keyPath, "PRIVATE KEY", encodedKey); err != nil {
		return err
	}
	return writePEM(certPath, "CERTIFICATE", certificate)
}

// writePEM leaves either no file or a whole one.
func writePEM(path, kind string, content []byte) error {
	file, err := os.OpenFile(path+".new", os.O_WRONLY|os.O_CREATE|os.O_TRUNC, 0o600)
	if err != nil {
		return err
	}
	if err := errors.Join(pem.Encode(file, &pem.Block{Type: kind, Bytes: content}), file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}
