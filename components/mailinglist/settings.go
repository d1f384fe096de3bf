package mailinglist

import (
	"crypto/tls"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"github.com/fbihub/fbihub/components/mailinglist/internal/header"
	"github.com/fbihub/fbihub/internal/trust"
	"github.com/fbihub/fbihub/plugins"
)

type settings struct {
	Address      string            `setting:"address"`
	TLS          bool              `setting:"tls"`
	StartTLS     bool              `setting:"starttls"`
	CAFile       string            `setting:"ca_file"`
	User         string            `setting:"user"`
	Password     string            `setting:"password"`
	OAuth        oauthSettings     `setting:"oauth"`
	Mailbox      string            `setting:"mailbox"`
	Interval     time.Duration     `setting:"interval"`
	Timeout      time.Duration     `setting:"timeout"`
	Remember     time.Duration     `setting:"remember"`
	Projects     map[string]string `setting:"projects"`
	ArchiveURLs  map[string]string `setting:"archive_urls"`
	ArchiveHosts []string          `setting:"archive_hosts"`
}

type oauthSettings struct {
	TokenURL     string `setting:"token_url"`
	ClientID     string `setting:"client_id"`
	ClientSecret string `setting:"client_secret"`
	RefreshToken string `setting:"refresh_token"`
}

func (oauth oauthSettings) wanted() bool { return oauth != oauthSettings{} }

func defaultSettings() settings {
	return settings{TLS: true, Mailbox: "INBOX", Interval: time.Minute, Timeout: 30 * time.Second, Remember: 180 * 24 * time.Hour}
}

// problems collects every mistake, so that one run of `fbihub check` shows all.
type problems []error

func (problems *problems) require(holds bool, key, message string) {
	if !holds {
		*problems = append(*problems, plugins.BadSetting(key, "%s", message))
	}
}

// check also puts the lists' identifiers in lower case.
func (settings *settings) check() error {
	var problems problems
	host, port, _ := net.SplitHostPort(settings.Address)
	number, err := strconv.ParseUint(port, 10, 16)
	problems.require(host != "" && err == nil && number > 0, "address", `expected a host and a port, like "imap.example.org:993"`)
	problems.require(isLine(settings.User), "user", "expected the name to log in with")
	problems.require(isLine(settings.Mailbox), "mailbox", `expected a name, like "INBOX"`)
	problems.require(settings.Interval > 0, "interval", "expected a duration above zero")
	problems.require(settings.Timeout > 0, "timeout", "expected a duration above zero")
	problems.require(settings.Remember >= time.Second, "remember", `expected at least a second, like "180d"`)
	problems.require((settings.Password != "") != settings.OAuth.wanted(), "password", "expected either a password or an oauth table")
	if oauth := settings.OAuth; oauth.wanted() {
		problems.require(isPrivate(oauth.TokenURL), "oauth.token_url", "expected an https URL; http is for loopback only")
		problems.require(oauth.ClientID != "", "oauth.client_id", "is required")
		problems.require(oauth.RefreshToken != "", "oauth.refresh_token", "is required")
	}
	settings.checkLists(&problems)
	return errors.Join(problems...)
}

func (settings *settings) checkLists(problems *problems) {
	problems.require(len(settings.Projects) > 0, "projects", `name at least one list, like { "dev.lists.example.org" = "widget" }`)
	settings.Projects = byList("projects", settings.Projects, problems)
	settings.ArchiveURLs = byList("archive_urls", settings.ArchiveURLs, problems)
	for index, host := range settings.ArchiveHosts {
		problems.require(header.IsHost(host), fmt.Sprintf("archive_hosts[%d]", index), `expected a bare host, like "groups.google.com"`)
	}
	for _, list := range slices.Sorted(maps.Keys(settings.ArchiveURLs)) {
		key, template := fmt.Sprintf("archive_urls.%q", list), settings.ArchiveURLs[list]
		problems.require(settings.Projects[list] != "", key, "this list is not in projects")
		problems.require(strings.Contains(template, header.Placeholder), key, "expected "+header.Placeholder+" in the URL")
		problems.require(header.Trusted(template, list, settings.ArchiveHosts), key,
			"expected an http(s) URL on the list's own domain or in archive_hosts")
	}
}

func byList(table string, values map[string]string, problems *problems) map[string]string {
	folded := map[string]string{}
	for _, list := range slices.Sorted(maps.Keys(values)) {
		key, id := fmt.Sprintf("%s.%q", table, list), strings.ToLower(list)
		problems.require(isLine(id) && !strings.ContainsAny(id, "<> "), key, "expected what stands between < and > in the List-Id")
		problems.require(folded[id] == "", key, "this list is named twice; case does not count")
		problems.require(isLine(values[list]), key, "expected one line of text")
		folded[id] = values[list]
	}
	return folded
}

func isLine(text string) bool { return text != "" && !strings.ContainsFunc(text, unicode.IsControl) }

// isPrivate reports whether secrets may be sent to a URL.
func isPrivate(link string) bool {
	parsed, err := url.Parse(link)
	if err != nil || parsed.Hostname() == "" {
		return false
	}
	address, _ := netip.ParseAddr(parsed.Hostname())
	return parsed.Scheme == "https" || parsed.Scheme == "http" && (address.IsLoopback() || parsed.Hostname() == "localhost")
}

// loadTrust trusts the file's authorities beside the system's.
func loadTrust(path string) (*tls.Config, error) {
	config, err := trust.Also(path)
	if err != nil {
		return nil, plugins.BadSetting("ca_file", "%v", err)
	}
	return config, nil
}
