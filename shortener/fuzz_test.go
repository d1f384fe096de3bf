package shortener

import (
	"bytes"
	"encoding/json"
	"testing"
)

// FuzzScan checks that JSON stays JSON, and that a second pass changes nothing.
func FuzzScan(f *testing.F) {
	f.Add([]byte(`[{"shorturl":{"url":"http://a.test"},"\u0075rl" : "https://b.test/é","shorturl":1},{"url":"http://c.test","x":"\ud800"}]`))
	f.Fuzz(func(t *testing.T, data []byte) {
		edits, err := findEdits(data)
		if !json.Valid(data) {
			return
		}
		if err != nil {
			t.Fatal(err)
		}
		linkFor := func(url string) string { return "/s/" + hashURL(url) }
		once, err := splice(data, edits, linkFor)
		if err != nil || !json.Valid(once) {
			t.Fatalf("got %q: %v", once, err)
		}
		if edits, err = findEdits(once); err != nil {
			t.Fatal(err)
		}
		if twice, err := splice(once, edits, linkFor); err != nil || !bytes.Equal(twice, once) {
			t.Fatalf("%q became %q: %v", once, twice, err)
		}
	})
}
