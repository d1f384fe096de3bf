package header

import (
	"mime"
	"regexp"
	"slices"
	"strings"
)

// The words that list servers add to a list's name to make an address of their own.
const (
	// Mail to these confirms something. The everyday words of ezmlm and mlmmj need their token, since dev-release may be a team.
	confirmingRoles = `confirm(?:sub|unsub)?|conf(?:un)?sub|(?:un)?subconfirm|(?:sc|uc|accept|reject|release|permit)[-.][^@]*[[:xdigit:]]{8}[^@]*`
	serverRoles     = confirmingRoles + `|request|bounces?|return|help|digest|noreply|join|leave|(?:un)?subscribe`
)

var (
	confirmingAddress = roleAddress(confirmingRoles)
	serverAddress     = roleAddress(serverRoles)
	ownerAddress      = roleAddress(`owner|admin|moderators?`)
	// A token is withheld even where the List-Id does not tell the list's name.
	tokenAddress = regexp.MustCompile(`-(?:confirm|bounces)\+[[:xdigit:]]{32,}@`)

	siteServers = []string{"sympa", "sympa-request", "listserv", "majordomo", "mailman-bounces", "digestnoreply"}
	// People and their build servers post from these too.
	siteOwners = []string{"listmaster", "mailman", "mailman-owner", "mailer", "mailer-daemon"}
	// Nobody but the host sends from these.
	hostAddress = regexp.MustCompile(`^(?:digest)?no-?reply@(?:groups\.io|googlegroups\.com|groups\.google\.com)$`)

	// Google Groups words its subject in the reader's language, around the group's address and a count.
	digestSubject = regexp.MustCompile(`(?i)\S@\S+ [-–] \d+ \D+ \d+ \D+$|\bdigest(?: #|, vol | number )\d+`)
	replySubject  = regexp.MustCompile(`(?i)(?:^|\] ?)\pL{2,4}: `)
)

// roleAddress matches what follows the list's name in an address such as dev-confirm+token@example.org.
func roleAddress(roles string) *regexp.Regexp {
	return regexp.MustCompile(`^[-+](?:` + roles + `)(?:[-+.][^@]*)?@`)
}

// FromServer reports whether the list server wrote the message, which makes it
// a notice or a digest. No one field tells: notices may have a List-Post and
// posts may lack one, and a bug tracker's posts are Auto-Submitted too.
func (header Header) FromServer() bool {
	var from person
	if people := header.people("from"); len(people) > 0 {
		from = people[0]
	}
	address := strings.ToLower(from.address)
	switch {
	case header.isMailmanNotice(), header.asksToConfirm(), tokenAddress.MatchString(address):
		return true
	case header.first("x-original-from") != "", viaList.MatchString(from.name):
		return false // a person's post, whatever address the list put in From
	case header.isList(address):
		return header.isDigest()
	}
	return header.hasRole(address, serverAddress) || header.isSite(address, siteServers) || hostAddress.MatchString(address) ||
		!header.wasDistributed() && (header.hasRole(address, ownerAddress) || header.isSite(address, siteOwners))
}

// isMailmanNotice needs no address, since Mailman 3 sends some notices in the name of the site's owner.
func (header Header) isMailmanNotice() bool {
	return strings.EqualFold(header.first("x-list-administrivia"), "yes") ||
		strings.HasPrefix(header.first("x-mailman-version"), "3.") && header.first("precedence") == "bulk" && !header.wasDistributed()
}

func (header Header) asksToConfirm() bool {
	people := header.people("reply-to")
	return len(people) == 1 && header.hasRole(strings.ToLower(people[0].address), confirmingAddress)
}

// isDigest is for mail from the list's own address, which an anonymous list's posts have too.
func (header Header) isDigest() bool {
	kind, _, _ := mime.ParseMediaType(header.first("content-type"))
	subject := header.Subject()
	return kind == "multipart/digest" || digestSubject.MatchString(subject) && !replySubject.MatchString(subject)
}

// wasDistributed looks for a field that a list adds to what it passes on.
func (header Header) wasDistributed() bool {
	return header.first("list-post")+header.first("archived-at")+header.first("x-mailfrom") != ""
}

// hasRole wants this list's name and site, so that dev-help@ of some company may still post.
func (header Header) hasRole(address string, role *regexp.Regexp) bool {
	list, posting := header.List(), header.postingAddress()
	for end := range min(len(address), longestName) { // a name may hold hyphens, dots and roles of its own
		name := address[:end]
		if (strings.HasPrefix(list, name+".") || strings.HasPrefix(posting, name+"@")) && role.MatchString(address[end:]) {
			return header.atSite(address)
		}
	}
	return false
}

func (header Header) isSite(address string, names []string) bool {
	name, _, _ := strings.Cut(address, "@")
	return slices.Contains(names, name) && header.atSite(address)
}

func (header Header) atSite(address string) bool {
	_, host, _ := strings.Cut(address, "@")
	return strings.HasSuffix(header.List(), "."+host) || strings.HasSuffix(header.postingAddress(), "@"+host) || sameDomain(header.List(), host)
}

func (header Header) postingAddress() string {
	if addresses := header.postingAddresses(); len(addresses) > 0 {
		return addresses[0]
	}
	return ""
}
