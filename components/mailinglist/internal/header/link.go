package header

import (
	"net/url"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/net/publicsuffix"
)

// Placeholder stands for the Message-ID in a template.
const Placeholder = "{message_id}"

const longestLink = 2048

// plainHost leaves no room for a browser to read another host than we do.
var plainHost = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)*$`)

// IsHost reports whether text is a bare host name in ASCII.
func IsHost(text string) bool { return plainHost.MatchString(strings.ToLower(text)) }

// Link returns the best link that Trusted allows, or nil. The template may be empty.
func (header Header) Link(template string, hosts []string) *string {
	candidates := header.links("archived-at", "x-archived-at")
	if id := header.messageID(); id != "" && template != "" {
		// This escaping is safe in both a path and a query.
		escaped := strings.NewReplacer("+", "%20", "%40", "@").Replace(url.QueryEscape(id))
		candidates = append(candidates, strings.ReplaceAll(template, Placeholder, escaped))
	}
	list := header.List()
	for _, link := range append(candidates, header.links("list-archive")...) {
		if Trusted(link, list, hosts) {
			return &link
		}
	}
	return nil
}

func (header Header) links(fields ...string) []string {
	var links []string
	for _, field := range fields {
		for _, value := range header[field] {
			for _, link := range enclosed(header.text(value)) { // long links get folded, or even encoded
				links = append(links, withoutSpace(link))
			}
		}
	}
	return links
}

// Trusted reports whether link is http(s), and is on one of the hosts or under
// the registered domain of the list's identifier.
func Trusted(link, list string, hosts []string) bool {
	parsed, err := url.Parse(link)
	if err != nil || len(link) > longestLink || strings.ContainsAny(link, `\<>" `) || parsed.User != nil ||
		parsed.Scheme != "http" && parsed.Scheme != "https" || !IsHost(parsed.Hostname()) {
		return false
	}
	host := strings.ToLower(parsed.Hostname())
	if host == "groups.google.com" && strings.HasSuffix(list, ".googlegroups.com") {
		return true // one site under two names
	}
	return slices.ContainsFunc(hosts, func(allowed string) bool { return strings.EqualFold(allowed, host) }) || sameDomain(list, host)
}

func sameDomain(list, host string) bool {
	own, listErr := publicsuffix.EffectiveTLDPlusOne(list)
	linked, linkErr := publicsuffix.EffectiveTLDPlusOne(host)
	return listErr == nil && linkErr == nil && own == linked
}
