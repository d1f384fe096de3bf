package fbi

import (
	"bytes"
	"testing"
)

func FuzzHeadAgreesWithParse(f *testing.F) {
	const start = `{"action":"publish","target":"#a","data":`
	for _, first := range []string{start + "1}", start + "1 }", start + `1,"x":2}`, `{"data":"#a","action":"publish","target":"#a"}`, `{"x":1,` + start[1:] + "1}"} {
		for _, rest := range []string{"[1]}", `1,"target":"#b"}`, `1,"ack":1}`, "[\r1]}", "}", "1}}", "1]", " 1}", ""} {
			f.Add(first, rest)
		}
	}
	f.Fuzz(func(t *testing.T, first, rest string) {
		var learned, parsed packet
		var head head
		if line := []byte(first); learned.parse(line, new([]byte)) == nil && learned.data != nil {
			head.learn(line, &learned)
		}
		line := []byte(string(head) + rest)
		data, _ := head.payload(bytes.Clone(line))
		if data == nil {
			return
		}
		if err := parsed.parse(line, new([]byte)); err != nil || !bytes.Equal(parsed.data, data) || !bytes.Equal(parsed.target, learned.target) ||
			!bytes.Equal(parsed.action, learned.action) || parsed.ack != nil || len(parsed.extra) > 0 {
			t.Fatalf("after %q, %q gives %q, but parses as %+v, %v", first, line, data, parsed, err)
		}
	})
}
