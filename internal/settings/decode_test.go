package settings

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"
	"time"
)

type sample struct {
	Name  string         `setting:"name"`
	Count uint8          `setting:"count"`
	Size  Size           `setting:"size"`
	Wait  *time.Duration `setting:"wait"`
	Tags  []string       `setting:"tags"`
	Inner []sample       `setting:"inner"`
}

func (sample *sample) SetDefaults() { sample.Name = "default" }

func decodeJSON(t *testing.T, text string) (decoded sample, problems []Problem) {
	t.Helper()
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	var tree map[string]any
	if err := decoder.Decode(&tree); err != nil {
		t.Fatal(err)
	}
	problems = Decode("own", tree, &decoded)
	return decoded, problems
}

func TestDecode(t *testing.T) {
	got, problems := decodeJSON(t, `{"name":"a","count":255,"size":"1.5 KiB","wait":"1d 12h","tags":"one","inner":[{"size":7}]}`)
	want := sample{"a", 255, 1536, new(36 * time.Hour), []string{"one"}, []sample{{Name: "default", Size: 7}}}
	if len(problems) > 0 || !reflect.DeepEqual(got, want) {
		t.Errorf("got %+v and %v", got, problems)
	}
}

func TestProblemsNameKeyAndCauseButNoValue(t *testing.T) {
	for text, want := range map[string]string{
		`{"nane":"hunter"}`:         `own.nane: unknown key; did you mean "name"?`,
		`{"a b":1}`:                 `own."a b": unknown key`,
		`{"count":"hunter"}`:        `own.count: expected a whole number, found a string`,
		`{"count":256}`:             `own.count: the number is out of range`,
		`{"count":-1}`:              `own.count: the number is out of range`,
		`{"size":-1}`:               `own.size: expected a size`,
		`{"size":"1,5MB"}`:          `own.size: expected a size`,
		`{"wait":"hunter"}`:         `own.wait: expected a duration`,
		`{"inner":[{},{"tags":1}]}`: `own.inner[1].tags: expected a list, found a number`,
	} {
		_, problems := decodeJSON(t, text)
		if len(problems) != 1 || !strings.HasPrefix(problems[0].Error(), want) || strings.Contains(problems[0].Error(), "hunter") {
			t.Errorf("%s: got %v, want %s", text, problems, want)
		}
	}
}

func TestParseDuration(t *testing.T) {
	for text, want := range map[string]time.Duration{"0": 0, "500ms": time.Second / 2, "1.5D": 36 * time.Hour, "1d1s": 86401 * time.Second} {
		if got, err := ParseDuration(text); err != nil || got != want {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "5", "d", "-1s", "-1d", "1d-1h", "1h1d", "1,5s", "999999d", "106751d999h"} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}
