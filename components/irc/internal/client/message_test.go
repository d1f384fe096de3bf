package client

import (
	"reflect"
	"testing"
)

func TestParse(t *testing.T) {
	t.Parallel()
	for line, want := range map[string]message{
		"":                      {},
		":":                     {},
		"ping  token ":          {command: "PING", parameters: []string{"token"}},
		":a!b@c TOPIC #d :":     {source: "a!b@c", command: "TOPIC", parameters: []string{"#d", ""}},
		":s 404 me #d :no: way": {source: "s", command: "404", parameters: []string{"me", "#d", "no: way"}},
		`@a=x\sy\:\\s\q\;b :s PING ::t`: {
			tags: map[string]string{"a": `x y;\sq`, "b": ""}, source: "s", command: "PING", parameters: []string{":t"},
		},
	} {
		if got := parse(line); !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, want %+v", line, got, want)
		}
	}
}

func TestReasonIsPrintable(t *testing.T) {
	t.Parallel()
	if got := parse(":s 474 me #d :\x1bgo\x07 away").reason(); got != "474 go away" {
		t.Errorf("got %q", got)
	}
}
