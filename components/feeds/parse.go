package feeds

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/mmcdole/gofeed"
)

const (
	mostItems   = 5000
	longestLink = 2000
)

type item struct {
	mark
	title, link string
}

// parse returns a feed's items, oldest first.
func parse(body []byte, contentType, address string) (items []item, err error) {
	// A panic in the library would stop every other feed too.
	defer func() {
		if cause := recover(); cause != nil {
			items, err = nil, fmt.Errorf("the parser failed on it: %v", cause)
		}
	}()
	if body, err = toUTF8(body, contentType); err != nil {
		return nil, err
	}
	if body, err = mend(body); err != nil {
		return nil, err
	}
	document, err := gofeed.NewParser().Parse(bytes.NewReader(body))
	if errors.Is(err, gofeed.ErrFeedTypeNotDetected) {
		return nil, errNoFeed
	} else if err != nil {
		return nil, err
	}
	for _, entry := range document.Items {
		if item := itemOf(entry, document.Link, address); item.title != "" {
			items = append(items, item)
		}
	}
	sortOldestFirst(items)
	items = distinct(items)
	return items[max(0, len(items)-mostItems):], nil
}

func itemOf(entry *gofeed.Item, site, address string) item {
	link := strings.TrimSpace(entry.Link)
	if link == "" && len(entry.Enclosures) > 0 {
		link = entry.Enclosures[0].URL
	}
	description := cmp.Or(entry.Description, entry.Content)
	found := item{title: plainText(entry.Title), link: resolve(link, site, address)}
	if link == "" && strings.HasPrefix(entry.GUID, "http") {
		found.link = resolve(entry.GUID, "", "")
	}
	if found.title == "" {
		found.title = plainText(description)
	}
	found.mark = mark{ID: digest(entry.GUID), Link: digest(cmp.Or(link, description)), Title: digest(found.title)}
	if date := cmp.Or(entry.PublishedParsed, entry.UpdatedParsed); date != nil {
		// Generators write the year 1 or 1970 for no date.
		found.Date = max(0, date.Unix())
	}
	if found.title == "" && found.link != "" {
		found.title = "(no title)"
	}
	return found
}

// resolve returns a web address or nothing. Of the feed's own address, which may hold a secret, it uses only the host.
func resolve(link, site, address string) string {
	target, err := url.Parse(link)
	if err != nil || link == "" {
		return ""
	}
	if base, err := url.Parse(site); err == nil && base.IsAbs() {
		target = base.ResolveReference(target)
	} else if base, err := url.Parse(address); err == nil && strings.HasPrefix(link, "/") {
		target = (&url.URL{Scheme: base.Scheme, Host: base.Host}).ResolveReference(target)
	}
	link = strings.ReplaceAll(target.String(), " ", "%20")
	if target.Scheme != "http" && target.Scheme != "https" || target.Host == "" || len(link) > longestLink {
		return ""
	}
	return link
}

// sortOldestFirst takes a feed to list its newest first, unless its dates say otherwise.
// The dated items are sorted among their own places, and the others keep theirs.
func sortOldestFirst(items []item) {
	datedItems := func() []item {
		return slices.DeleteFunc(slices.Clone(items), func(item item) bool { return item.Date == 0 })
	}
	if dated := datedItems(); len(dated) == 0 || dated[0].Date >= dated[len(dated)-1].Date {
		slices.Reverse(items)
	}
	sorted := datedItems()
	slices.SortStableFunc(sorted, func(one, other item) int { return cmp.Compare(one.Date, other.Date) })
	for index := range items {
		if items[index].Date != 0 {
			items[index], sorted = sorted[0], sorted[1:]
		}
	}
}

// distinct drops an item that is listed twice, and disregards an id that different items share.
func distinct(items []item) []item {
	listed, holders := map[mark]bool{}, map[uint64]int{}
	items = slices.DeleteFunc(items, func(item item) bool {
		if item.ID != 0 {
			item.Date = 0
		}
		if listed[item.mark] {
			return true
		}
		listed[item.mark] = true
		holders[item.ID]++
		return false
	})
	for index := range items {
		if holders[items[index].ID] > 1 {
			items[index].ID = 0
		}
	}
	return items
}
