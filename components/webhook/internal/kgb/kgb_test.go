package kgb

import (
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"unicode"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/internal/colored"
)

func relay(messages string) string {
	return `{"method":"relay_message","params":[` + messages + `,{"use_irc_notices":null}]}`
}

func commitCall(members string) string {
	return `{"method":"commit_v4","params":[{` + members + `}]}`
}

// calls gives what each call from the repository "acme" comes to, or its error.
var calls = map[string]string{
	relay(`"\u000303one\u000f\u0001"`): `notice acme "\x0303one\x0f"`,
	relay(`["one"," ","two\nthree"]`):  `notice acme "one"; notice acme "two\nthree"`,
	relay(`[]`):                        ``,
	relay(`null`):                      ``,
	relay(`["one",2]`):                 `relay_message takes a string or a list of strings`,

	relay(`[` + strings.Repeat(`"a",`, maxMessages) + `"a"]`): `relay_message takes at most 1000 messages, not 1001`,

	`{"method":"commit_v3","params":[{}]}`: `unknown method "commit_v3"; expected relay_message or commit_v4`,
	`{"method":"commit_v4"}`:               `commit_v4 has no params`,
	`{"method":"commit_v4","params":[1]}`:  `commit_v4: the payload is not a JSON object`,
	commitCall(``):                         `commit_v4 has neither commit_id nor commit_log`,
	commitCall(`"changes":"a"`):            `commit_v4: field changes cannot be a JSON string`,

	commitCall(`"commit_id":"abc1234","module":"Acme","branch":"main","author":"ada","commit_log":"Move","changes":["a\t\"caf\\303\\251\"","(M+)b","(x)"]`): `[acme] main abc1234 ada: Move ["(x)" "a" "b" "café"]`,

	commitCall(`"commit_id":null,"module":"cvs","commit_log":"Old","changes":["a"]`):                             `[acme/cvs]: Old ["a"]`,
	commitCall(`"commit_id":"abc1234","branch":"main","commit_log":"fast forward","changes":["a"]`):              `[acme] main abc1234: fast forward ["a"]`,
	commitCall(`"commit_id":"abc1234","branch":"signed tags","commit_log":"One\nTwo","changes":["(A)deb/1"]`):    `[acme] created tag deb/1: One`,
	commitCall(`"commit_id":"abc1234","branch":"tags","commit_log":"tagged commit: 123abcd","changes":["(A)1"]`): `[acme] created tag 1`,
	commitCall(`"commit_id":"abc1234","branch":"tags","commit_log":"Edit","changes":["a"]`):                      `[acme] tags abc1234: Edit ["a"]`,
	commitCall(`"rev_prefix":"r","commit_id":7,"commit_log":"Add","changes":["(A)trunk/tags/a.c"]`):              `[acme] r7: Add ["trunk/tags/a.c"]`,
	commitCall(`"rev_prefix":"r","commit_id":7,"commit_log":"Undo","changes":["(D)widget/tags/1.0"]`):            `[acme] deleted tag 1.0: Undo`,
	commitCall(`"rev_prefix":"r","commit_id":7,"branch":"tags","module":"widget","changes":["(A)1.0"]`):          `[acme/widget] created tag 1.0`,
	commitCall(`"rev_prefix":"r","commit_id":7,"branch":"tags","commit_log":"Add","changes":["(A)1.0/a"]`):       `[acme] tags r7: Add ["1.0/a"]`,
}

func fromAcme(body string) forge.Delivery {
	return forge.Delivery{Header: http.Header{"X-Kgb-Project": {"acme"}}, Body: []byte(body)}
}

func TestCallsAreRead(t *testing.T) {
	for body, want := range calls {
		var got []string
		report, err := Forge{}.Parse(fromAcme(body))
		if err != nil {
			got = append(got, err.Error())
		}
		for _, notice := range report.Notices {
			got = append(got, fmt.Sprintf("notice %s %q", notice.Project, notice.Formatted))
		}
		for _, happening := range report.Happenings {
			got = append(got, happening.Line().String())
		}
		for _, push := range report.Pushes {
			for _, commit := range push.Announced() {
				got = append(got, fmt.Sprintf("%s %q", commit.Line(), commit.Paths))
			}
		}
		if joined := strings.Join(got, "; "); joined != want {
			t.Errorf("%.200s\n got %s\nwant %s", body, joined, want)
		}
	}
}

func TestAFormIsNotRead(t *testing.T) {
	delivery := fromAcme("payload=" + relay(`"one"`))
	delivery.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	if report, err := (Forge{}).Parse(delivery); err == nil {
		t.Fatalf("read %+v", report)
	}
}

// FuzzCall checks that every call gets a reply that the client can decode, and that no message keeps a control character but its colours.
func FuzzCall(f *testing.F) {
	for body := range calls {
		if len(body) < maxMessages {
			f.Add(body)
		}
	}
	f.Fuzz(func(t *testing.T, body string) {
		if reply := (Forge{}).Reply([]byte(body), http.StatusBadRequest, body); !json.Valid(reply) {
			t.Fatalf("replied %q", reply)
		}
		report, _ := Forge{}.Parse(fromAcme(body))
		for _, notice := range report.Notices {
			if notice.Message == "" || strings.ContainsFunc(notice.Formatted, func(character rune) bool {
				return unicode.IsControl(character) && !strings.ContainsRune(colored.Codes+"\x04\n", character)
			}) {
				t.Fatalf("relayed %+v", notice)
			}
		}
		for _, happening := range report.Happenings {
			if happening.Ref == "" {
				t.Fatal("a tag has no name")
			}
		}
	})
}
