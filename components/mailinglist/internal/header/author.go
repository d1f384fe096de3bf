package header

import (
	"cmp"
	"regexp"
	"slices"
	"strings"
)

type person struct{ name, address string }

var (
	// A comma separates people only outside quotes, comments and encoded words.
	addressPart = regexp.MustCompile(`(?:"(?:[^"\\]|\\.)*"|\([^()]*\)|` + encodedWord.String() + `|[^,])+`)
	quoting     = regexp.MustCompile(`\\(.)|"`)
	// Sympa writes "Ada (via dev Mailing List)"; the others write "Ada via Dev".
	viaList = regexp.MustCompile(`^(?:(.*?) ?\([^()]*\bvia [^()]*\)|(.+) via .+)$`)
)

// Author returns the name of the person who wrote the post, else their address.
func (header Header) Author() string {
	var author person
	if people := header.people("from"); len(people) > 0 {
		author = header.original(people[0])
	}
	return shorten(cmp.Or(author.name, author.address), longestName)
}

// original undoes what a list did to From so that its copy would pass DMARC.
func (header Header) original(from person) person {
	name, hasVia := from.name, false
	if match := viaList.FindStringSubmatch(name); match != nil {
		name, hasVia = unquote(match[1]+match[2]), true
	}
	fromList := header.isList(from.address)
	if stated := header.people("x-original-from"); len(stated) > 0 && (fromList || hasVia) {
		return stated[0]
	}
	if !fromList {
		// groups.io turns ada@example.org into ada=example.org@groups.io.
		local, _, _ := strings.Cut(from.address, "@")
		if at := strings.LastIndex(local, "="); hasVia && at > 0 {
			return person{name, local[:at] + "@" + local[at+1:]}.withRealName()
		}
		return from
	}
	// Mailman moves the author to Reply-To or Cc, where others may stand too.
	for _, other := range header.people("reply-to", "cc", "x-mailfrom", "x-original-sender") {
		if hasVia && (other.name == name || other.name == "" && standsFor(name, other.address)) {
			return other
		}
		if !hasVia && other.name != "" && strings.HasPrefix(name, other.name+" ") && !header.isList(other.address) {
			return other // "via" is in the list's language
		}
	}
	if hasVia && name != "" {
		return person{name: name}
	}
	// An mlmmj list may put its own address in From, and the author in Reply-To.
	for _, other := range header.people("reply-to", "x-original-sender") {
		if !header.isList(other.address) {
			return other
		}
	}
	return from
}

// standsFor reports whether a name is just what lists make of a bare address.
func standsFor(name, address string) bool {
	local, _, _ := strings.Cut(address, "@")
	forms := []string{address, local, local + "---", strings.Replace(address, "@", " at ", 1)}
	return slices.Contains(forms, name)
}

func (someone person) withRealName() person {
	if standsFor(someone.name, someone.address) {
		someone.name = ""
	}
	return someone
}

func (header Header) isList(address string) bool {
	address = strings.ToLower(address)
	return strings.Replace(address, "@", ".", 1) == header.List() || slices.Contains(header.postingAddresses(), address)
}

func (header Header) postingAddresses() (addresses []string) {
	for _, link := range header.links("list-post") {
		if target, found := strings.CutPrefix(strings.ToLower(link), "mailto:"); found {
			address, _, _ := strings.Cut(target, "?")
			addresses = append(addresses, address)
		}
	}
	return addresses
}

// people is more lenient than net/mail, since a name is all that is wanted.
func (header Header) people(fields ...string) []person {
	var people []person
	for _, field := range fields {
		pending := ""
		for _, part := range addressPart.FindAllString(header.first(field), -1) {
			pending += part
			if !strings.ContainsAny(part, "@<") { // as in: Lovelace, Ada <ada@example.org>
				pending += ","
				continue
			}
			people, pending = append(people, header.person(pending)), ""
		}
		if pending != "" {
			people = append(people, header.person(strings.TrimSuffix(pending, ",")))
		}
	}
	return people
}

func (header Header) person(value string) person {
	if !strings.ContainsAny(value, "@<") {
		value = header.text(value) // the address may be encoded along with the name
	}
	name, address := "", comment.ReplaceAllString(value, "")
	if match := comment.FindStringSubmatch(value); match != nil {
		name = match[1]
	}
	if open := strings.LastIndex(value, "<"); open >= 0 {
		name = cmp.Or(strings.TrimSpace(value[:open]), name)
		address, _, _ = strings.Cut(value[open+1:], ">")
	}
	return person{unquote(header.text(quoting.ReplaceAllString(name, "$1"))), header.text(address)}
}

func unquote(name string) string {
	for _, mark := range []string{`"`, `'`} {
		if len(name) > 1 && strings.HasPrefix(name, mark) && strings.HasSuffix(name, mark) {
			name = name[1 : len(name)-1]
		}
	}
	return strings.TrimSpace(name)
}
