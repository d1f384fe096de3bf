package webhook

import (
	"strings"
	"testing"
)

func TestAddressesShowWhyAForgeCannotCall(t *testing.T) {
	for _, example := range []struct{ api, hook, want string }{
		{"https://api.github.com", "http://127.0.0.1:5380/hooks/a", "its own machine"},
		{"https://git.example.org/api/v1", "http://localhost/hooks/a", "its own machine"},
		{"https://gitlab.com/api/v4", "http://192.168.1.2/hooks/a", "private address"},
		{"https://git.example.org/api/v1", "http://192.168.1.2/hooks/a", ""},
		{"http://[::1]:3000/api/v1", "http://127.0.0.1:5380/hooks/a", ""},
	} {
		table := &webhook{catchUp: catchUp{address: example.api, hookURL: example.hook}}
		if got := table.unreachable(); !strings.Contains(got, example.want) || (got == "") != (example.want == "") {
			t.Errorf("%v gave %q", example, got)
		}
	}
}

func TestARepositoryMayBeNamedByItsAddress(t *testing.T) {
	for text, api := range map[string]string{
		" acme/widget/\r\n":                     "https://api.github.com",
		"https://GitHub.com/acme/widget":        "https://api.github.com",
		"git@gitlab.com:acme/widget.git":        "https://gitlab.com/api/v4",
		"https://example.org/git/acme/widget?a": "https://example.org/git/api/v1",
	} {
		if name, err := nameOn(api, text); name != "acme/widget" || err != nil {
			t.Errorf("%q gave %q, %v", text, name, err)
		}
	}
}
