package shortener

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/go-json-experiment/json/jsontext"
)

// edit replaces a range of the payload by lead and the link for url. Without a
// url it only removes the range. Decoding and encoding again would instead
// reorder keys, round numbers and change escapes.
type edit struct {
	start, end int
	lead       string
	url        string
}

// outermost sorts edits, and drops those inside a range that another replaces.
func outermost(edits []edit) []edit {
	slices.SortFunc(edits, func(left, right edit) int { return cmp.Compare(left.start, right.start) })
	kept, end := edits[:0], 0
	for _, edit := range edits {
		if edit.start >= end {
			kept, end = append(kept, edit), edit.end
		}
	}
	return kept
}

// urlsOf lists each URL once, in the payload's order.
func urlsOf(edits []edit) []string {
	var urls []string
	seen := map[string]bool{}
	for _, edit := range edits {
		if edit.url != "" && !seen[edit.url] {
			seen[edit.url] = true
			urls = append(urls, edit.url)
		}
	}
	return urls
}

func splice(data []byte, edits []edit, linkFor func(url string) string) ([]byte, error) {
	const typicalGrowth = 64
	result := make([]byte, 0, len(data)+typicalGrowth*min(len(edits), maxLinks))
	copied := 0
	for _, edit := range edits {
		result = append(append(result, data[copied:edit.start]...), edit.lead...)
		copied = edit.end
		if edit.url == "" {
			continue
		}
		var err error
		if result, err = jsontext.AppendQuote(result, linkFor(edit.url)); err != nil {
			return nil, fmt.Errorf("writing a link: %w", err)
		}
	}
	return append(result, data[copied:]...), nil
}
