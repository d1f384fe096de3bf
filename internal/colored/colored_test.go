package colored

import "testing"

func TestNoticeKeepsColoursAndNoOtherControlCharacter(t *testing.T) {
	for _, test := range []struct{ sent, message, formatted string }{
		{"\x02app:\x0f \x0303,01Ada\x03 fixed it", "app: Ada fixed it", "\x02app:\x0f \x0303,01Ada\x03 fixed it"},
		{"\x04ff0000red\x04 no more", "red no more", "\x04ff0000red no more"},
		{"\x01ACTION waves\x01\a\x00\u202e", "ACTION waves", "ACTION waves"},
		{"one\r\n\n\x0304 \x0f\n  two\rthree\n", "one\ntwo three", "one\n  two three"},
		{"\x1b[1;32mAda\x1b[0m\x1b[2K \x1b[38;5;1mdid", "Ada did", "\x02\x0303Ada\x0f did"},
		{"\x03\x0104red", "red", "\x0304red"},
		{" \x02\n", "", ""},
	} {
		notice, said := Notice("irker", test.sent)
		if notice.Message != test.message || notice.Formatted != test.formatted || said != (test.message != "") {
			t.Errorf("%q became %q and %q, %v", test.sent, notice.Message, notice.Formatted, said)
		}
	}
}
