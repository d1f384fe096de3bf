package rawjson

import (
	"strings"
	"testing"
)

func FuzzVectorAgreesWithPortable(f *testing.F) {
	for text := range validity {
		for _, padding := range []int{0, 55, 60, 62, 125} {
			f.Add(`["` + strings.Repeat("x", padding) + `",` + text + `,"\"é"]`)
			f.Add(`{"` + strings.Repeat("x", padding) + `": ` + text + "}")
		}
	}
	f.Fuzz(agree)
}

func TestVectorAgreesWhereAnyByteIsWrongOrTheLast(t *testing.T) {
	const text = `{"a" : [ true,false,null,-10.25e+30,0,0E-1,[ ],{ },"\u00e9\n"],"é":{"\t":"` + "0123456789" + `"}, "":[[1,2],3] }`
	for at := range len(text) {
		agree(t, text[:at])
		for character := range 256 {
			agree(t, text[:at]+string([]byte{byte(character)})+text[at+1:])
		}
	}
}

func TestVectorAgreesOnUTF8(t *testing.T) {
	for first := 0x80; first < 256; first++ {
		for _, second := range []byte{'"', 0x7f, 0x80, 0x8f, 0x90, 0x9f, 0xa0, 0xbf, 0xc0} {
			for _, rest := range []string{"", "\x80", "\xbf\xbf", "\xc0", "\x80\x7f", "\x80\x80\x80"} {
				agree(t, `["`+string([]byte{byte(first), second})+rest+`"]`)
			}
		}
	}
}

func agree(t *testing.T, text string) {
	if text == "" || text[0]|0x20 != '{' || strings.Count(text, "[")+strings.Count(text, "{") > 63 {
		return
	}
	// What lies past the end would complete many a value, if it were read.
	padded := []byte(strings.Repeat(" ", blockSize) + text + `"]}]}`)
	data := padded[:blockSize+len(text)]
	fast, slow := scanner{data: data}, scanner{data: data}
	end, outline := fast.vector(blockSize)
	wantEnd, want := slow.portable(blockSize, 0)
	if end != wantEnd || (end != invalid && (outline != want || fast.hasBreak != slow.hasBreak)) {
		t.Fatalf("%q: got %d %+v %v, want %d %+v %v", text, end, outline, fast.hasBreak, wantEnd, want, slow.hasBreak)
	}
}
