package config

import (
	"cmp"
	"crypto/tls"
	"net/mail"
	"net/netip"
	"net/url"
	"strings"

	"golang.org/x/net/idna"

	"github.com/fbihub/fbihub/internal/trust"
)

const letsEncrypt = "https://acme-v02.api.letsencrypt.org/directory"

// TLS is the [tls] table.
type TLS struct {
	Cert string `setting:"cert"`
	Key  string `setting:"key"`
	ACME *ACME  `setting:"acme"`
}

// ACME names the authority that the hub gets its certificate from.
type ACME struct {
	Email     string `setting:"email"`
	Directory string `setting:"directory"`
	CAFile    string `setting:"ca_file"`
}

func (checker *checker) tls() {
	switch table := checker.TLS; {
	case table == nil:
	case table.ACME != nil && table.Cert+table.Key != "":
		checker.fail("tls.acme", "takes the place of cert and key; leave out one or the other")
	case table.ACME != nil:
		checker.acme(table.ACME)
	case table.Cert == "" || table.Key == "":
		checker.fail("tls", "needs both cert and key, or acme; leave the table out for a self-signed certificate")
	case strings.Contains(table.Cert+table.Key, "\n"):
		checker.fail("tls", "cert and key are paths, not the files' contents")
	default:
		table.Cert, table.Key = checker.absolute(table.Cert), checker.absolute(table.Key)
		if _, err := tls.LoadX509KeyPair(table.Cert, table.Key); err != nil {
			checker.fail("tls", "%v", err)
		}
	}
}

func (checker *checker) acme(table *ACME) {
	host := checker.PublicHost()
	if _, err := netip.ParseAddr(host); err == nil || !strings.Contains(host, ".") {
		checker.fail("tls.acme", `needs an http.public_url with a domain name, such as "https://hub.example.org"`)
	} else if fbi := checker.Listen.FBI; !checker.HTTP.TLS && checker.Listen.Tenthbit == nil && (fbi == nil || fbi.TLSAddress == "") {
		checker.fail("tls.acme", "no port would use the certificate; set tls = true under [http]")
	}
	if table.Email = strings.TrimSpace(table.Email); table.Email != "" {
		if address, err := mail.ParseAddress(table.Email); err != nil {
			checker.fail("tls.acme.email", `%q is not an address such as "ops@example.org"`, table.Email)
		} else {
			table.Email = address.Address
		}
	}
	table.Directory = cmp.Or(strings.TrimSpace(table.Directory), letsEncrypt)
	if directory, err := url.Parse(table.Directory); err != nil || directory.Scheme != "https" || directory.Host == "" || directory.User != nil {
		checker.fail("tls.acme.directory", "expected a URL such as %q", letsEncrypt)
	}
	if table.CAFile != "" && !strings.Contains(table.CAFile, "\n") {
		table.CAFile = checker.absolute(table.CAFile)
	}
	if _, err := trust.Also(table.CAFile); err != nil {
		checker.fail("tls.acme.ca_file", "%v", err)
	}
}

// PublicHost is the host of the public URL, as a certificate would name it.
func (config *Config) PublicHost() string {
	public, err := url.Parse(config.PublicURL())
	if err != nil {
		return ""
	}
	host := strings.TrimSuffix(public.Hostname(), ".")
	if ascii, err := idna.Lookup.ToASCII(host); err == nil {
		return ascii
	}
	return host
}
