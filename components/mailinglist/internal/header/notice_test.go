package header

import (
	"slices"
	"strings"
	"testing"
)

const (
	posting  = "\nList-Post: <mailto:dev@lists.example.org>"
	mailman3 = "\nX-Mailman-Version: 3.3.8"
	google   = "List-ID: <dev.googlegroups.com>\nList-Post: <https://groups.google.com/group/dev/post>, <mailto:dev@googlegroups.com>\n"
	groupsIO = "List-Id: <4711.dev.groups.io>\nList-Post: <mailto:dev@groups.io>\n"
	token    = "5f0c1e9a7b3d4c2e8a6f0b1d3c5e7a9b2d4f6a8c"
)

// expectFromServer drops the fields that the plugin does not fetch.
func expectFromServer(t *testing.T, want bool, cases map[string]string) {
	t.Helper()
	for name, text := range cases {
		header := parse(text)
		for field := range header {
			if !slices.ContainsFunc(Fields, func(fetched string) bool { return strings.EqualFold(fetched, field) }) {
				delete(header, field)
			}
		}
		if got := header.FromServer(); got != want {
			t.Errorf("%s: got %t for %q", name, got, text)
		}
	}
}

func TestNoticesAndDigestsAreFromTheServer(t *testing.T) {
	expectFromServer(t, true, map[string]string{
		"Mailman confirmation":    "List-Id: <dev.example.org>\nFrom: dev-confirm+abc123@example.org",
		"with another List-Id":    "List-Id: <talk.example.net>\nFrom: dev-confirm+" + token + "@example.org",
		"with a role in its name": "List-Id: <gcc-help.example.org>\nFrom: gcc-help-request@example.org",
		"with a dot in its name":  "List-Id: <dev.ui.example.org>\nFrom: Dev.UI-Request@lists.example.org",
		"with no public domain":   "List-Id: <dev.localhost>\nFrom: dev-request@localhost",
		"Mailman welcome":         dev + "From: dev-request@lists.example.org",
		"Mailman probe":           dev + "From: dev-bounces+" + token + "@lists.example.org",
		"Mailman held post":       dev + "From: dev-bounces@lists.example.org",
		"Mailman rejection":       dev + "From: dev-owner@lists.example.org",
		"Mailman digest":          dev + "From: dev-request@lists.example.org\nReply-To: dev@lists.example.org" + posting,
		"Mailman 2 reminder":      dev + "From: root@a.test\nX-List-Administrivia: yes",
		"Mailman 3 to the owners": dev + "From: root@a.test\nPrecedence: bulk" + mailman3,
		"Sympa confirmation":      dev + "From: SYMPA <sympa@lists.example.org>" + posting,
		"Sympa digest":            dev + "From: dev-request@lists.example.org" + posting,
		"Sympa listmaster":        dev + "From: listmaster@lists.example.org",
		"ezmlm warning":           dev + "From: dev-help@lists.example.org" + posting,
		"ezmlm digest":            dev + "From: dev-digest-help@lists.example.org" + posting,
		"ezmlm moderation":        dev + "From: dev-reject-1700000000.12.kcdm@lists.example.org" + posting,
		"ezmlm confirmation":      dev + "From: root@a.test\nReply-To: dev-sc.1700000000.kcdm-bot=a.test@lists.example.org",
		"mlmmj confirmation":      dev + "From: dev+owner@lists.example.org\nReply-To: dev+confsub-0a1b2c3d4e5f6071-bot=a.test@lists.example.org" + posting,
		"mlmmj moderation":        dev + "From: dev+owner@lists.example.org\nReply-To: dev+release-0a1b2c3d4e5f6071@lists.example.org" + posting,
		"mlmmj digest":            dev + "From: dev+help@lists.example.org" + posting,
		"Google confirmation":     google + "From: dev+subconfirm@googlegroups.com",
		"Google welcome":          google + "From: Dev <dev+noreply@googlegroups.com>",
		"Google moderation":       google + "From: noreply@googlegroups.com",
		"Google digest":           google + "From: dev@googlegroups.com\nSubject: Digest for dev@googlegroups.com - 3 updates in 1 topic",
		"Google summary":          google + "From: dev@googlegroups.com\nSubject: Abridged summary of dev@googlegroups.com - 1 update in 1 topic",
		"groups.io confirmation":  groupsIO + "From: dev+confirmsub+123+456@groups.io",
		"groups.io notice":        groupsIO + "From: Groups.io <noreply@groups.io>",
		"groups.io digest":        groupsIO + "From: dev@groups.io\nSubject: [dev] Digest #12",
		"LISTSERV confirmation":   dev + `From: "Example LISTSERV Server (17.0)" <LISTSERV@LISTS.EXAMPLE.ORG>`,
		"LISTSERV digest":         dev + "From: DEV automatic digest system <LISTSERV@LISTS.EXAMPLE.ORG>" + posting,
		"sourcehut confirmation":  "List-ID: <~ada/dev.lists.sr.ht>\nFrom: root@a.test\nReply-To: ~ada/dev+confirm-subscribe@lists.sr.ht",
		"sourcehut notice":        "List-ID: <~ada/dev.lists.sr.ht>\nFrom: mailer@sr.ht",
		"a MIME digest":           dev + "From: dev@lists.example.org\nContent-Type: Multipart/Digest; boundary=b",
	})
}

func TestPostsAreNotFromTheServer(t *testing.T) {
	expectFromServer(t, false, map[string]string{
		"no List-Post":             dev + "From: Ada <ada@a.test>",
		"no From":                  dev + "Subject: Hello",
		"Mailman 2, no List-Post":  dev + "From: ada@a.test\nPrecedence: bulk\nX-Mailman-Version: 2.1.39",
		"Mailman 3, no List-Post":  dev + "From: ada@a.test\nPrecedence: list" + mailman3,
		"a bug tracker":            dev + "From: noreply@example.org\nAuto-Submitted: auto-generated\nPrecedence: bulk" + mailman3 + posting,
		"a build server":           dev + "From: noreply@example.org",
		"the owner":                dev + "From: dev-owner@lists.example.org\nList-Post: NO",
		"the listmaster":           dev + "From: listmaster@lists.example.org" + posting,
		"a team":                   dev + "From: dev-release@example.org\nReply-To: dev-release@example.org",
		"a longer word":            dev + "From: dev-helpers@example.org",
		"another site's help desk": dev + "From: dev-help@a.test",
		"another name's help desk": dev + "From: it-help@example.org",
		"replies to the server":    dev + "From: ada@a.test\nReply-To: dev-request@lists.example.org",
		"about confirming":         dev + "From: ada@a.test\nSubject: confirm the date",
		"about a digest":           dev + "From: ada@a.test\nSubject: Dev Digest, Vol 3, Issue 1",
		"anonymous":                dev + "From: dev@lists.example.org\nSubject: A digest of the week",
		"anonymous, to a digest":   dev + "From: dev@lists.example.org\nSubject: [Dev] Re: Dev Digest, Vol 3, Issue 1",
		"DMARC, Mailman":           dev + "From: Ada via Dev <dev@lists.example.org>\nSubject: Digest #2",
		"DMARC, Sympa":             dev + "From: Ada <dev-request@lists.example.org>\nX-Original-From: ada@a.test",
		"DMARC, a sister list":     dev + "From: Ada via Dev-help <dev-help@lists.example.org>",
		"DMARC, Google":            google + `From: "'Ada' via Dev" <dev@googlegroups.com>`,
		"DMARC, groups.io":         groupsIO + `From: "Ada via groups.io" <ada=a.test@groups.io>`,
		"DMARC, LISTSERV":          dev + "From: Ada <00000a1b2c3d4e5f-dmarc-request@LISTS.EXAMPLE.ORG>",
	})
}
