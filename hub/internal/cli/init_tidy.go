package cli

import (
	"errors"
	"fmt"
	"net"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/fbihub/fbihub/internal/web"
)

// read refuses what cannot be put into a config, and what is plainly not the thing asked for. The config's own checks do the rest.
func (field field) read(text string) (string, error) {
	if field.secret {
		text = strings.TrimRight(text, "\r\n")
	} else { // pasted text may bring along invisible marks
		text = strings.TrimFunc(text, func(letter rune) bool { return unicode.IsSpace(letter) || unicode.Is(unicode.Cf, letter) })
	}
	switch {
	case !utf8.ValidString(text) || plain(text) != text:
		return "", errors.New("that is not plain text")
	case text == "" || field.tidy == nil:
		return text, nil
	}
	return field.tidy(text)
}

func trimmed(text string) (string, error) { return strings.TrimSpace(text), nil }

func oneOf(names []string) func(string) (string, error) {
	return func(text string) (string, error) {
		if name := strings.ReplaceAll(strings.ToLower(text), ".", ""); slices.Contains(names, name) {
			return name, nil
		}
		return "", fmt.Errorf("%q is none of %s", text, strings.Join(names, ", "))
	}
}

func shaped(pattern, expected string) func(string) (string, error) {
	return func(text string) (string, error) {
		if !regexp.MustCompile(pattern).MatchString(text) {
			return "", fmt.Errorf("expected %s, not %q", expected, text)
		}
		return text, nil
	}
}

// marked puts the first of the marks before a name that has none.
func marked(marks string) func(string) (string, error) {
	return func(text string) (string, error) {
		if text == "" || !strings.ContainsAny(text[:1], marks) {
			text = marks[:1] + text
		}
		return text, nil
	}
}

func tidyMatrix(marks string) func(string) (string, error) {
	return func(text string) (string, error) {
		text, _ = marked(marks)(strings.TrimPrefix(text, "https://matrix.to/#/"))
		text, _, _ = strings.Cut(text, "?via=")
		return shaped(`^(!\S+|.[^\s:@#]+:[^\s/]+)$`, "a name such as "+marks[:1]+"name:example.org")(text)
	}
}

func tidyXMPP(text string) (string, error) {
	return shaped(`^[^\s@/]+@[^\s@/]+$`, "an address such as name@example.org")(strings.TrimSuffix(strings.TrimPrefix(text, "xmpp:"), "?join"))
}

func tidySlackChannel(text string) (string, error) {
	if regexp.MustCompile(`^[CG][A-Z0-9]{8,}$`).MatchString(text) { // an id
		return text, nil
	}
	return marked("#")(text)
}

// tidyListID also takes the whole header, or the list's address, from which most lists make their id.
func tidyListID(text string) (string, error) {
	text = strings.TrimSuffix(text[strings.LastIndexByte(text, '<')+1:], ">")
	return shaped(`^[^\s.]+\.\S+$`, "a List-Id such as dev.lists.example.org")(strings.ToLower(strings.Replace(text, "@", ".", 1)))
}

func tidyIMAP(text string) (string, error) {
	if _, _, err := net.SplitHostPort(text); err != nil {
		text = net.JoinHostPort(strings.Trim(text, "[]"), "993")
	}
	return text, nil
}

// tidyURL does not repeat the text, which may hold a secret.
func tidyURL(text string) (string, error) {
	if text = strings.TrimSpace(text); !strings.Contains(text, "://") {
		text = "https://" + text
	}
	return text, web.CheckURL(text)
}

func tidySite(text string) (string, error) {
	text, err := tidyURL(text)
	return strings.TrimRight(text, "/"), err
}

// tidyForgeURL drops a path into the API, and any path on a public forge, where it can only be a repository's.
func tidyForgeURL(text string) (string, error) {
	text, err := tidySite(text)
	if err != nil {
		return "", err
	}
	switch host := strings.TrimPrefix(strings.TrimPrefix(hostOf(text), "www."), "api."); host {
	case "github.com", "gitlab.com", "codeberg.org", "gitea.com":
		return "https://" + host, nil
	}
	return regexp.MustCompile(`/api(/v\d)?$`).ReplaceAllString(text, ""), nil
}

func hostOf(text string) string {
	address, err := url.Parse(text)
	if err != nil {
		return ""
	}
	return strings.ToLower(address.Hostname())
}

// tidyPath starts at the working folder, since the config would start at its own.
func tidyPath(text string) (string, error) {
	if strings.HasPrefix(text, "~/") {
		return text, nil
	}
	if _, err := os.Stat(text); err != nil {
		return "", err
	}
	return filepath.Abs(text)
}

func tidyRepository(text string) (string, error) {
	if strings.Contains(text, "://") || isSSH(text) {
		return text, nil
	}
	path, err := tidyPath(text)
	if err != nil {
		return "", errors.New("expected a URL such as https://git.example.org/acme/widget.git, or a folder that exists")
	}
	return path, nil
}

func isSSH(repository string) bool {
	return regexp.MustCompile(`^(ssh://|[^/:]{2,}:([^/]|/[^/]))`).MatchString(repository)
}
