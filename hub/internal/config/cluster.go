package config

import (
	"cmp"
	"crypto/tls"
	"net/url"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fbihub/fbihub/internal/settings"
	"github.com/fbihub/fbihub/internal/trust"
)

// Cluster is the [cluster] table.
type Cluster struct {
	NATS     []string `setting:"nats"` // one URL each, once checked; they may hold a login
	Replicas int      `setting:"replicas"`
	Prefix   string   `setting:"prefix"`

	User            string `setting:"user"`
	Password        string `setting:"password"`
	Token           string `setting:"token"`
	CredentialsFile string `setting:"credentials_file"`
	NKeyFile        string `setting:"nkey_file"`

	CAFile string `setting:"ca_file"`
	Cert   string `setting:"cert"`
	Key    string `setting:"key"`
}

// SetDefaults fills in what a table may leave out.
func (cluster *Cluster) SetDefaults() { *cluster = Cluster{Replicas: 1, Prefix: "fbihub"} }

// The values of a plugin's process.run_on.
const (
	RunOnOne = "one"
	RunOnAll = "all"
)

var prefixForm = regexp.MustCompile(`^[A-Za-z0-9-]{1,32}$`)

func (checker *checker) cluster() {
	cluster := checker.Cluster
	if cluster == nil {
		return
	}
	checker.natsURLs(cluster)
	if cluster.Replicas < 1 || cluster.Replicas > 5 {
		checker.fail("cluster.replicas", "must be from 1 to 5: 1 on a single NATS server, 3 on a NATS cluster")
	}
	if !prefixForm.MatchString(cluster.Prefix) {
		checker.fail("cluster.prefix", "a prefix is 1 to 32 letters, digits and hyphens")
	}
	logins := slices.DeleteFunc([]string{cluster.User, cluster.Token, cluster.CredentialsFile, cluster.NKeyFile}, func(login string) bool { return login == "" })
	if len(logins) > 1 {
		checker.fail("cluster", "give only one of user, token, credentials_file and nkey_file")
	}
	if cluster.Password != "" && cluster.User == "" {
		checker.fail("cluster.password", "a password needs a user")
	}
	checker.file("cluster.credentials_file", &cluster.CredentialsFile)
	checker.file("cluster.nkey_file", &cluster.NKeyFile)
	if checker.file("cluster.ca_file", &cluster.CAFile) {
		if _, err := trust.Only(cluster.CAFile); err != nil {
			checker.fail("cluster.ca_file", "%v", err)
		}
	}
	if (cluster.Cert == "") != (cluster.Key == "") {
		checker.fail("cluster", "a client certificate needs both cert and key")
	} else if checker.file("cluster.cert", &cluster.Cert) && checker.file("cluster.key", &cluster.Key) {
		if _, err := tls.LoadX509KeyPair(cluster.Cert, cluster.Key); err != nil {
			checker.fail("cluster.cert", "%v", err)
		}
	}
}

// natsURLs quotes none, since a URL may hold a password.
func (checker *checker) natsURLs(cluster *Cluster) {
	var urls []string
	for text := range strings.SplitSeq(strings.Join(cluster.NATS, ","), ",") {
		if text = strings.TrimSpace(text); text == "" {
			continue
		}
		if !strings.Contains(text, "://") {
			text = "nats://" + text
		}
		server, err := url.Parse(text)
		if err != nil || !isPort(cmp.Or(server.Port(), "4222")) || !slices.Contains([]string{"nats", "tls"}, server.Scheme) || server.Hostname() == "" || isNumber(server.Host) ||
			strings.Trim(server.Path, "/")+server.RawQuery+server.Fragment != "" {
			checker.fail("cluster.nats", `server %d is not a URL such as "nats://127.0.0.1:4222" or "tls://nats.example.org"`, len(urls)+1)
			return
		}
		server.Path = ""
		urls = append(urls, server.String())
	}
	if cluster.NATS = urls; len(urls) == 0 {
		checker.fail("cluster.nats", `name a NATS server, such as "nats://127.0.0.1:4222", or remove the [cluster] table`)
	}
}

func isPort(text string) bool {
	_, err := strconv.ParseUint(text, 10, 16)
	return err == nil
}

// file makes a path absolute, and reports whether it is given and there. It quotes none, since that may be a pasted secret.
func (checker *checker) file(key string, path *string) bool {
	if *path == "" {
		return false
	}
	*path = checker.absolute(*path)
	if found, err := os.Stat(*path); err != nil || found.IsDir() {
		checker.fail(key, "expected the path of a file, and found none there")
		return false
	}
	return true
}

// IsSecure reports whether the hub insists on TLS.
func (cluster *Cluster) IsSecure() bool {
	return cmp.Or(cluster.CAFile, cluster.Cert) != "" || slices.ContainsFunc(cluster.NATS, func(server string) bool { return strings.HasPrefix(server, "tls:") })
}

func (config *Config) clusterWarnings() (warnings []error) {
	cluster := config.Cluster
	if cluster == nil {
		return nil
	}
	if len(cluster.NATS) > 1 && cluster.Replicas == 1 {
		warnings = append(warnings, config.Explain(settings.Problemf("cluster.replicas",
			"with 1 copy of the data, the loss of one NATS server stops every kept channel; set replicas = 3")))
	}
	for _, text := range cluster.NATS {
		if server, err := url.Parse(text); err == nil && !cluster.IsSecure() && !settings.IsLoopback(server.Hostname()+":0") && !settings.IsLoopback(server.Host) {
			return append(warnings, config.Explain(settings.Problemf("cluster.nats",
				"traffic to %s crosses the network in plain text, unless the server asks for TLS; use a tls:// URL", server.Host)))
		}
	}
	return warnings
}
