package irc

import (
	"cmp"
	"crypto/tls"
	"fmt"
	"net"
	"net/netip"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/irc/internal/client"
	"github.com/fbihub/fbihub/internal/trust"
)

// connectionSettings are the keys of a network that say how to get on it.
type connectionSettings struct {
	Address     string            `setting:"address"`
	TLS         bool              `setting:"tls"`
	CAFile      string            `setting:"ca_file"`
	Cert        string            `setting:"cert"`
	Key         string            `setting:"key"`
	Nick        string            `setting:"nick"`
	User        string            `setting:"user"`
	RealName    string            `setting:"real_name"`
	Password    string            `setting:"password"`
	SASL        *saslSettings     `setting:"sasl"`
	NickServ    *nickServSettings `setting:"nickserv"`
	Pace        time.Duration     `setting:"pace"`
	PingTimeout time.Duration     `setting:"ping_timeout"`
}

var (
	hostName = regexp.MustCompile(`^[A-Za-z0-9._-]+$`)
	userName = regexp.MustCompile(`^[A-Za-z0-9][A-Za-z0-9._-]{0,31}$`)
)

func (connection *connectionSettings) setDefaults() {
	connection.TLS, connection.User, connection.RealName = true, "fbihub", "fbihub"
	connection.Pace, connection.PingTimeout = time.Second, time.Minute
}

func (connection connectionSettings) check(key string, problems *problems) {
	if !validAddress(connection.hostPort()) {
		problems.add(key+".address", `expected a host and an optional port, such as "irc.example.org:6697"`)
	}
	if err := client.CheckNick(connection.Nick); err != nil {
		problems.add(key+".nick", "%v", err)
	}
	if !userName.MatchString(connection.User) {
		problems.add(key+".user", "expected 1 to 32 letters, digits and ._-, starting with a letter or digit")
	}
	checkText(key+".real_name", connection.RealName, problems)
	if connection.Password != "" {
		checkText(key+".password", connection.Password, problems)
	}
	if connection.Pace <= 0 || connection.Pace > time.Minute {
		problems.add(key+".pace", "expected more than zero and at most a minute")
	}
	if connection.PingTimeout < 100*time.Millisecond || connection.PingTimeout > time.Hour {
		problems.add(key+".ping_timeout", `expected "100ms" to "1h"`)
	}
	connection.checkTLS(key, problems)
	connection.checkLogin(key, problems)
}

func (connection connectionSettings) checkTLS(key string, problems *problems) {
	if !connection.TLS && connection.CAFile+connection.Cert != "" {
		problems.add(key+".tls", "ca_file and cert need TLS")
	}
	if _, err := trust.Only(connection.CAFile); err != nil {
		problems.add(key+".ca_file", "%v", err)
	}
	if connection.Cert == "" && connection.Key != "" {
		problems.add(key+".key", "this is the key of a client certificate, and needs cert")
	} else if _, err := connection.certificates(); err != nil {
		problems.add(key+".cert", "%v", err)
	}
}

func (connection connectionSettings) certificates() ([]tls.Certificate, error) {
	if connection.Cert == "" {
		return nil, nil
	}
	keyFile := cmp.Or(connection.Key, connection.Cert)
	certificate, certificateErr := trust.ReadPEM(connection.Cert)
	key, keyErr := trust.ReadPEM(keyFile)
	if err := cmp.Or(certificateErr, keyErr); err != nil {
		return nil, err
	}
	pair, err := tls.X509KeyPair(certificate, key)
	if err != nil {
		return nil, fmt.Errorf("cannot use %s with the key in %s: %w", connection.Cert, keyFile, err)
	}
	return []tls.Certificate{pair}, nil
}

func (connection connectionSettings) tlsConfig() (*tls.Config, error) {
	config, err := trust.Only(connection.CAFile)
	if err != nil {
		return nil, err
	}
	config.Certificates, err = connection.certificates()
	return config, err
}

func (connection connectionSettings) clientConfig() client.Config {
	config := client.Config{
		Address:     connection.hostPort(),
		Nick:        connection.Nick,
		User:        connection.User,
		RealName:    connection.RealName,
		Password:    connection.Password,
		Login:       connection.login(),
		Pace:        connection.Pace,
		PingTimeout: connection.PingTimeout,
	}
	if connection.TLS {
		config.TLS = connection.tlsConfig
	}
	return config
}

// hostPort returns the address, with the customary port if it has none.
func (connection connectionSettings) hostPort() string {
	if _, _, err := net.SplitHostPort(connection.Address); err == nil {
		return connection.Address
	}
	port := "6667"
	if connection.TLS {
		port = "6697"
	}
	return net.JoinHostPort(strings.Trim(connection.Address, "[]"), port)
}

func validAddress(address string) bool {
	host, port, splitErr := net.SplitHostPort(address)
	number, portErr := strconv.ParseUint(port, 10, 16)
	_, ipErr := netip.ParseAddr(host)
	return splitErr == nil && portErr == nil && number > 0 && (ipErr == nil || (len(host) <= 253 && hostName.MatchString(host)))
}
