package github

import (
	"encoding/json"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
)

const formType = "application/x-www-form-urlencoded"

func delivery(event, contentType, body string) forge.Delivery {
	delivery := Forge{}.Sign(event, []byte(body), "secret")
	delivery.Header.Set("Content-Type", contentType)
	return delivery
}

func parse(t *testing.T, delivery forge.Delivery) forge.Report {
	t.Helper()
	report, err := Forge{}.Parse(delivery)
	if err != nil {
		t.Fatal(err)
	}
	return report
}

func TestVerify(t *testing.T) {
	// Test case 2 of RFC 4231.
	const digest = "5bdcc146bf60754e6a042426089575c75a003f089d2739839dec58b964ec3843"
	for signature, valid := range map[string]bool{
		"sha256=" + digest:                  true,
		"sha256=" + strings.ToUpper(digest): true,
		"sha256=" + digest[:62]:             false,
		"sha256=" + digest[:62] + "00":      false,
		"sha256=" + digest + "zz":           false,
		"sha1=" + digest:                    false,
		digest:                              false,
		"sha256=":                           false,
		"":                                  false,
	} {
		header := http.Header{}
		header.Set(headers.Signature, signature)
		err := Forge{}.Verify(forge.Delivery{Header: header, Body: []byte("what do ya want for nothing?")}, "Jefe")
		if (err == nil) != valid {
			t.Errorf("signature %q: got %v", signature, err)
		}
	}
}

func TestCommits(t *testing.T) {
	const bare = `[{"project":"","owner":"","fork":false,"author":{"email":null,"name":""},"branch":null,"commit":"a","message":"","url":null}]`
	for name, test := range map[string]struct{ body, want string }{
		"every field": {
			`{"ref":"refs/heads/release/1.x","repository":{"name":"widget","fork":true,"owner":{"login":"acme"}},
			  "commits":[{"id":"a","distinct":true,"message":"One\n\nTwo","url":"https://example.org/a","author":{"name":"Ada","email":"ada@example.org"}}]}`,
			`[{"project":"widget","owner":"acme","fork":true,"author":{"email":"ada@example.org","name":"Ada"},"branch":"release/1.x","commit":"a","message":"One\n\nTwo","url":"https://example.org/a"}]`,
		},
		"missing fields": {`{"commits":[{"id":"a"}]}`, bare},
		"null fields": {
			`{"ref":null,"after":null,"deleted":null,"repository":null,"commits":[null,{"id":"a","distinct":null,"message":null,"url":null,"author":null}]}`, bare,
		},
		"empty fields":    {`{"ref":"","after":"","repository":{"owner":{}},"commits":[{"id":"a","url":"","author":{"name":"","email":""}}]}`, bare},
		"not distinct":    {`{"commits":[{"id":"old","distinct":false},{"id":"a"}]}`, bare},
		"only a username": {`{"commits":[{"id":"a","author":{"username":"ada"}}]}`, strings.Replace(bare, `"name":""`, `"name":"ada"`, 1)},
		"stray bytes":     {"{\"commits\":[{\"id\":\"a\",\"message\":\"\xff\"}]}", strings.Replace(bare, `"message":""`, "\"message\":\"\uFFFD\"", 1)},
	} {
		t.Run(name, func(t *testing.T) {
			for _, delivery := range []forge.Delivery{
				delivery("push", "application/json", test.body),
				delivery("push", formType+"; charset=utf-8", "payload="+url.QueryEscape(test.body)),
				delivery("push", formType, test.body),
			} {
				if got, _ := json.Marshal(parse(t, delivery).Pushes[0].Announced()); string(got) != test.want {
					t.Errorf("%s:\ngot  %s\nwant %s", delivery.Header.Get("Content-Type"), got, test.want)
				}
			}
		})
	}
}

func TestRepositoryNames(t *testing.T) {
	for _, repository := range []string{
		`{"name":"widget","owner":{"login":"acme"}}`,
		`{"name":"widget","owner":{"name":"acme"}}`,
		`{"name":"widget","owner":{"name":"Acme Inc.","login":"acme"}}`,
		`{"full_name":"acme/widget","owner":{"name":"Acme Inc."}}`,
		`{"full_name":"acme/widget","owner":null}`,
	} {
		commit := parse(t, delivery("push", "", `{"commits":[{}],"repository":`+repository+`}`)).Pushes[0].Announced()[0]
		if commit.Owner != "acme" || commit.Project != "widget" {
			t.Errorf("%s gave %s/%s", repository, commit.Owner, commit.Project)
		}
	}
}

func TestPushesWithoutCommits(t *testing.T) {
	for _, body := range []string{
		`{"ref":"refs/tags/v1","commits":[{"id":"a"}]}`,
		`{"ref":"refs/notes/commits","commits":[{"id":"a"}]}`,
		`{"ref":"refs/heads/old","deleted":true,"commits":[{"id":"a"}]}`,
		`{"ref":"refs/heads/old","after":"00000000","commits":[{"id":"a"}]}`,
		`{"ref":"refs/heads/main","commits":[{"id":"a","distinct":false}]}`,
		`{"ref":"refs/heads/main","commits":null}`,
	} {
		if commits := parse(t, delivery("push", "", body)).Pushes[0].Announced(); len(commits) > 0 {
			t.Errorf("%s gave %+v", body, commits)
		}
	}
}

func TestMalformed(t *testing.T) {
	nameless := delivery("push", "", `{}`)
	nameless.Header.Del(headers.Event)
	for want, delivery := range map[string]forge.Delivery{
		"malformed JSON at byte 8":                 delivery("push", "", `{"ref":}`),
		"unexpected end of JSON":                   delivery("ping", "", ``),
		"not a JSON object":                        delivery("push", "", `null`),
		"field commits.id cannot be a JSON number": delivery("push", "", `{"commits":[{"id":1}]}`),
		`no field "payload"`:                       delivery("push", formType, `other=1`),
		"malformed form":                           delivery("push", formType, `payload=%zz`),
		"X-GitHub-Event is missing":                nameless,
	} {
		if _, err := (Forge{}).Parse(delivery); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
