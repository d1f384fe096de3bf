package feeds

import (
	"bytes"
	"encoding/json"
	"encoding/xml"
	"errors"
	"fmt"
	"html"
	"io"
	"net/url"
	"regexp"
	"slices"
	"strings"
	"sync"
)

const (
	deepestNesting = 200
	mostElements   = 250_000 // each costs far more memory than its few bytes
)

var (
	errNoFeed  = errors.New("it is not an RSS, Atom or JSON feed")
	errTooMany = fmt.Errorf("it has more than %d elements", mostElements)
)

// mend rewrites a feed in UTF-8 into the forms that gofeed reads rightly. Since gofeed
// does not tell which texts are HTML, those that are declared plain are escaped as HTML.
func mend(body []byte) ([]byte, error) {
	if bytes.HasPrefix(bytes.TrimSpace(body), []byte("{")) {
		return mendJSON(body)
	}
	return mendXML(body)
}

// mendJSON keeps the fields that we use. gofeed refuses a whole feed for a
// number as an id, which the format allows, or for a wrong type anywhere.
func mendJSON(body []byte) ([]byte, error) {
	if bytes.Count(body, []byte("{")) > mostElements {
		return nil, errTooMany
	}
	var document map[string]any
	decoder := json.NewDecoder(bytes.NewReader(body))
	decoder.UseNumber()
	if err := decoder.Decode(&document); err != nil {
		return nil, fmt.Errorf("its JSON is malformed: %w", err)
	}
	entries, isFeed := document["items"].([]any)
	if !isFeed {
		return nil, errNoFeed
	}
	var items []map[string]string
	for _, entry := range entries {
		fields, _ := entry.(map[string]any)
		item := map[string]string{}
		for _, key := range []string{"id", "url", "content_html", "date_published", "date_modified"} {
			item[key] = scalar(fields[key])
		}
		for _, key := range []string{"title", "summary", "content_text"} {
			item[key] = html.EscapeString(scalar(fields[key]))
		}
		if item["url"] == "" {
			item["url"] = scalar(fields["external_url"])
		}
		if item["url"]+item["title"]+item["summary"]+item["content_text"]+item["content_html"] != "" {
			items = append(items, item)
		}
	}
	return json.Marshal(map[string]any{"home_page_url": scalar(document["home_page_url"]), "items": items})
}

func scalar(value any) string {
	switch value.(type) {
	case string, json.Number:
		return fmt.Sprint(value)
	}
	return ""
}

// A control character, raw or as a reference, would fail the whole feed. So would a declaration of XML 1.1.
// A terminal's colour code goes whole.
var unreadable = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(terminalColour + `|[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]|<\?xml\s[^>]*>|` +
		`&#(?i:x0*(?:[0-8bcef]|1[0-9a-f]|fff[ef])|0*(?:[0-8]|1[124-9]|2[0-9]|3[01]|6553[45]));`)
})

// mendXML escapes all text in one way, for gofeed loses what stands before a CDATA
// section and stops decoding at a bare &. It also bounds the depth to which gofeed recurses.
func mendXML(body []byte) ([]byte, error) {
	decoder := xml.NewDecoder(bytes.NewReader(unreadable().ReplaceAll(body, nil)))
	decoder.Strict = false
	var mended bytes.Buffer
	var open []xml.Name
	for plain, elements := false, 0; ; {
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && len(open) == 0 {
			return nil, errNoFeed
		} else if errors.Is(err, io.EOF) {
			return nil, errors.New("its XML ends too early")
		} else if err != nil {
			return nil, err
		}
		switch token := token.(type) {
		case xml.StartElement:
			if len(open) == 0 && !slices.Contains([]string{"rss", "rdf", "feed"}, strings.ToLower(token.Name.Local)) {
				return nil, errNoFeed
			}
			if open = append(open, token.Name); len(open) > deepestNesting {
				return nil, fmt.Errorf("its XML is nested more than %d deep", deepestNesting)
			}
			if elements++; elements > mostElements {
				return nil, errTooMany
			}
			plain = slices.Contains(token.Attr, xml.Attr{Name: xml.Name{Local: "type"}, Value: "text"})
			writeStart(&mended, token)
		case xml.EndElement:
			// This also closes what HTML leaves open, such as <br>.
			for slices.Contains(open, token.Name) {
				last := open[len(open)-1]
				mended.WriteString("</" + spell(last) + ">")
				if open, plain = open[:len(open)-1], false; len(open) == 0 {
					return mended.Bytes(), nil
				} else if last == token.Name {
					break
				}
			}
		case xml.CharData:
			// A no-break space would make a date unreadable.
			if text := html.EscapeString(strings.ReplaceAll(string(token), "\u00a0", " ")); plain {
				mended.WriteString(html.EscapeString(text))
			} else if len(open) > 0 {
				mended.WriteString(text)
			}
		}
	}
}

// writeStart leaves out a malformed address, for which gofeed would refuse the feed.
func writeStart(mended *bytes.Buffer, element xml.StartElement) {
	mended.WriteString("<" + spell(element.Name))
	for _, attribute := range element.Attr {
		value := strings.TrimSpace(attribute.Value)
		if slices.Contains([]string{"href", "src", "uri", "scheme", "base"}, strings.ToLower(attribute.Name.Local)) {
			if _, err := url.Parse(value); err != nil {
				continue
			}
		}
		mended.WriteString(" " + spell(attribute.Name) + `="` + html.EscapeString(value) + `"`)
	}
	mended.WriteByte('>')
}

func spell(name xml.Name) string { return strings.TrimPrefix(name.Space+":"+name.Local, ":") }
