// Package header reads a post's facts from mail headers as mailers write them.
// It refuses nothing: a broken line costs only that line.
package header

import (
	"crypto/sha256"
	"encoding/base64"
	"mime"
	"net/mail"
	"regexp"
	"strings"
	"time"
)

// Fields are the header fields that this package reads.
var Fields = []string{
	"List-Id", "List-Post", "List-Archive", "Archived-At", "X-Archived-At", "Message-Id", "Subject", "Date",
	"From", "Reply-To", "Cc", "X-Original-From", "X-Original-Sender", "X-MailFrom", "Content-Type",
	"X-List-Administrivia", "X-Mailman-Version", "Precedence",
}

// Header holds unfolded, undecoded values by their field's name in lower case.
type Header map[string][]string

var (
	folding   = regexp.MustCompile(`\n[ \t]+`)
	bracketed = regexp.MustCompile(`<([^<>]*)>`)
	comment   = regexp.MustCompile(`\(([^()]*)\)`)
	// afterItem is a comment or a comma at the end of an item that no bracket closes.
	afterItem = regexp.MustCompile(`(?:\s\([^()]*\))?[\s,]*$`)
)

// Parse reads up to the first empty line.
func Parse(raw []byte) Header {
	header := Header{}
	unfolded := folding.ReplaceAllString(strings.ReplaceAll(string(raw), "\r\n", "\n"), " ")
	for line := range strings.SplitSeq(unfolded, "\n") {
		if line == "" {
			break
		}
		if name, value, found := strings.Cut(line, ":"); found {
			name = strings.ToLower(strings.TrimSpace(name))
			header[name] = append(header[name], strings.Trim(value, " \t"))
		}
	}
	return header
}

func (header Header) first(name string) string {
	if values := header[name]; len(values) > 0 {
		return values[0]
	}
	return ""
}

// enclosed returns what stands in each pair of angle brackets, else the whole
// value. The closing one may be missing, as in Google Groups' List-Archive.
func enclosed(value string) []string {
	items := strings.Split(value, "<")
	if len(items) > 1 {
		items = items[1:]
	}
	for index, item := range items {
		item, _, closed := strings.Cut(item, ">")
		if !closed {
			item = afterItem.ReplaceAllString(item, "")
		}
		items[index] = item
	}
	return items
}

// text decodes a value. Bare 8-bit text is most likely in the body's charset.
func (header Header) text(value string) string {
	_, parameters, _ := mime.ParseMediaType(header.first("content-type"))
	return clean(decode(value, parameters["charset"]))
}

// List returns the List-Id's identifier in lower case, or "" for other mail.
func (header Header) List() string {
	value := header.first("list-id")
	if !bracketed.MatchString(value) {
		value = header.text(value) // some lists encode the brackets too
	}
	if matches := bracketed.FindAllStringSubmatch(value, -1); matches != nil {
		value = matches[len(matches)-1][1] // a description may hold brackets of its own
	} else if open := strings.LastIndex(value, "<"); open >= 0 {
		value = value[open+1:]
	}
	return strings.ToLower(shorten(withoutSpace(clean(comment.ReplaceAllString(value, ""))), longestName))
}

// Subject returns the subject as one line of text.
func (header Header) Subject() string {
	return shorten(header.text(header.first("subject")), longestSubject)
}

// Date returns when the post says it was written, or the zero time.
func (header Header) Date() time.Time {
	date, _ := mail.ParseDate(header.first("date"))
	return date
}

func (header Header) messageID() string {
	value := header.first("message-id")
	if match := bracketed.FindStringSubmatch(value); match != nil {
		value = match[1]
	}
	return withoutSpace(value)
}

// Key names the post wherever it is stored. A cross-post has one for each list.
// Keys are saved, so a change here would announce old posts again.
func (header Header) Key() string {
	parts := []string{header.List(), header.messageID()}
	if header.messageID() == "" {
		for _, name := range []string{"from", "date", "subject", "archived-at"} {
			parts = append(parts, withoutSpace(header.first(name)))
		}
	}
	sum := sha256.Sum256([]byte(strings.Join(parts, "\n")))
	return base64.RawURLEncoding.EncodeToString(sum[:16])
}
