package rawjson

import (
	"bytes"
	"encoding/json"
	"slices"
	"strings"
	"testing"
	"unicode/utf8"
)

var validity = map[string]bool{
	`null`: true, ` -0.5e+7 `: true, `1e999`: true, `{}`: true, `[]`: true, `{"a":1,"a":2}`: true,
	"{\n\"\\u0061\": [1.0, \"é\\/\"]\r\n}": true, "[\n\"\\ud83d\"]": true, `{"\udc00":"\ud83d\ude00"}`: true,
	``: false, ` `: false, `01`: false, `1.`: false, `NaN`: false, `nul`: false, `1 2`: false, `{},`: false, `{}}`: false,
	`[1,]`: false, `{"a":1,}`: false, `{"a"}`: false, `{"a":}`: false, `{1:2}`: false, `{"a":1`: false, `{"a":1]`: false,
	`'a'`: false, `"\x"`: false, "\"\n\"": false, "\ufeff{}": false, "{}\x00": false, "\"\xff\"": false, "{\"\xff\":1}": false,
}

func TestValidity(t *testing.T) {
	for text, want := range validity {
		if _, err := Clean([]byte(text)); (err == nil) != want {
			t.Errorf("Clean(%q): %v", text, err)
		}
	}
}

// The one intended difference is that encoding/json lets bad UTF-8 through.
func FuzzAgreesWithEncodingJSON(f *testing.F) {
	for text := range validity {
		f.Add(text)
		for _, padding := range []int{55, 60, 62, 125} {
			f.Add(`["` + strings.Repeat("x", padding) + `",` + text + `,"\"é"]`)
		}
		f.Add(strings.Repeat(`[{"a":`, 70) + text + strings.Repeat(`},1]`, 70))
	}
	f.Fuzz(func(t *testing.T, text string) {
		data := []byte(text)
		if strings.Count(text, "[")+strings.Count(text, "{") > MaxDepth {
			return
		}
		valid := json.Valid(data) && utf8.Valid(data)
		cleaned, cleanErr := Clean(data)
		members := map[string]string{}
		membersErr := Members(data, func(name, _, value []byte) { members[string(name)] = string(value) })
		if _, _, err := ScanArray(data); (err == nil) != valid {
			t.Fatalf("%q, valid %v: ScanArray: %v", text, valid, err)
		}
		if (cleanErr == nil) != valid || (membersErr == nil) != (valid && cleaned[0] == '{') || string(data) != text {
			t.Fatalf("%q, valid %v: Clean: %v; Members: %v; now %q", text, valid, cleanErr, membersErr, data)
		}
		if !valid {
			return
		}
		var want, got bytes.Buffer
		if json.Compact(&want, data) != nil || json.Compact(&got, cleaned) != nil || want.String() != got.String() || bytes.Contains(cleaned, []byte("\n")) {
			t.Fatalf("%q became %q", text, cleaned)
		}
		_, outline, _ := Scan(data)
		checkElements(t, cleaned, outline)
		array, split, _ := ScanArray(data)
		checkElements(t, array, split)
		var object map[string]json.RawMessage
		_ = json.Unmarshal(data, &object) // stays empty for any other value
		for name, value := range object {
			if members[name] != string(value) || !outline.HasKey(data, name) {
				t.Fatalf("%q: the member %q was missed", text, name)
			}
		}
	})
}

func checkElements(t *testing.T, data []byte, outline Outline) {
	var want []json.RawMessage
	length := -1
	if data[0] == '[' && json.Unmarshal(data, &want) == nil {
		length = len(want)
	}
	got := outline.Elements(data)
	if outline.Length(data) != length || !slices.EqualFunc(got, want, func(a []byte, b json.RawMessage) bool { return bytes.Equal(a, b) }) {
		t.Fatalf("%q has %d elements, not %d: %q", data, length, outline.Length(data), got)
	}
}

func TestAReplyNeedsNoSecondScan(t *testing.T) {
	_, outline, _ := Scan([]byte(`{"server":1,"channel":"#a","message":"command","sender":"ada","id":1}`))
	if outline.HasKey([]byte(`{"command":1}`), "command") {
		t.Error("the payload was looked at")
	}
}

func TestNestingIsBounded(t *testing.T) {
	for depth, want := range map[int]bool{MaxDepth: true, MaxDepth + 1: false, 1_000_000: false} {
		data := []byte(`{"a":` + strings.Repeat("[", depth-1) + strings.Repeat("]", depth-1) + "}")
		_, cleanErr := Clean(data)
		membersErr := Members(data, func(_, _, _ []byte) {})
		if (cleanErr == nil) != want || (membersErr == nil) != want {
			t.Errorf("depth %d: Clean: %v; Members: %v", depth, cleanErr, membersErr)
		}
	}
}

func TestHasKey(t *testing.T) {
	for text, want := range map[string]bool{
		`{"command":1}`: true, `{"a":"\ud83d","\u0043ommand":1}`: true, `[1,{},{"command":null}]`: true,
		`{"a":"command"}`: false, `{"a":{"command":1}}`: false, `["command"]`: false, `"command"`: false,
	} {
		_, outline, _ := Scan([]byte(text))
		if outline.HasKey([]byte(text), "command") != want || (Outline{}).HasKey([]byte(text), "command") != want {
			t.Errorf("HasKey(%s) is not %v", text, want)
		}
	}
}

func TestAppendString(t *testing.T) {
	if got := string(AppendString([]byte("x"), "\"\n\xff")); got != `x"\"\n`+"\ufffd\"" {
		t.Errorf("got %s", got)
	}
}

func TestCleanLeavesNoLineBreak(t *testing.T) {
	for _, spaced := range []string{"[1,\n2]", "[1,\r2]", "[1,\r\n2]"} {
		if got, err := Clean([]byte(spaced)); err != nil || string(got) != "[1,2]" {
			t.Errorf("%q became %q, %v", spaced, got, err)
		}
	}
}

func BenchmarkMembers(b *testing.B) {
	line := []byte(`{"action":"publish","target":"#a","data":[{"project":"widget","owner":"acme","fork":false,"author":{"email":"ada@example.org",` +
		`"name":"Ada"},"branch":"main","commit":"786266a76e09f8c5dad4637534db81e40249c7b7","url":"https://example.org/c/786266a","message":"Oil the hinge"}]}`)
	for b.Loop() {
		if _, err := ScanObject(line, func(_, _, _ []byte, _ Outline) {}); err != nil {
			b.Fatal(err)
		}
	}
}
