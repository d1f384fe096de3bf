package config

import (
	"strings"
	"testing"
)

// refusal loads text as hub.toml in the working folder, and returns the error's text.
func refusal(t *testing.T, text string) string {
	t.Helper()
	t.Chdir(t.TempDir())
	_, err := Load(save(t, ".", "hub.toml", text), builtins)
	if err == nil {
		t.Fatalf("%q was accepted", text)
	}
	return err.Error()
}

func TestOneMistakeGetsOneLineWithPlaceAndCause(t *testing.T) {
	for text, want := range map[string]string{
		"\n\n# caf\xe9\n":                                  `3: the file is not UTF-8`,
		"```toml\nname = 'a'":                              `1: this is a Markdown fence`,
		"\nname =\u00a0'a'":                                `2: name: this line holds a no-break`,
		"\nname = “a”":                                     `2: name: this line holds curly quotes`,
		"# nothing":                                        ` the file has no settings`,
		"[http]\nadress = 'x'":                             `2: http.adress: unknown key; did you mean "address"?`,
		"\n[lisen.fbi]":                                    `2: lisen: unknown key; did you mean "listen"?`,
		"[http]\naddress = 5380":                           `2: http.address: expected a string in quotes, found a number`,
		"[http]\naddress = 'h:99999'":                      `2: http.address: "h:99999" is not an address`,
		"[http]\npublic_url = 'hub.org'":                   `2: http.public_url: expected a URL`,
		"[limits]\nqueue = '${FBIHUB_UNSET}'":              `2: limits.queue: the environment variable FBIHUB_UNSET is not set`,
		"[limits]\npacket = 1":                             `2: limits.packet: must be between`,
		"name = { file = '${FBIHUB_UNSET}' }":              `1: name: the environment variable FBIHUB_UNSET is not set`,
		"name = { file = 'absent' }":                       `1: name: open `,
		"name = '${1}'":                                    `1: name: ${ must be followed`,
		"data_dir = ''":                                    `1: data_dir: cannot be empty`,
		"\n[tls]\ncert = 'a'":                              `2: tls: needs both`,
		"[guests]\nsubscribe = 'commits'":                  `2: guests.subscribe[0]: "commits" matches no channel`,
		"[guests]\nsubscribe = [#commits]":                 `2: guests.subscribe: # starts a comment`,
		"\n[accounts.bot]":                                 `2: accounts.bot.secret: an account needs`,
		"[accounts.Chat]\nsecret = 's'":                    `1: accounts.Chat: the name is taken by the hub's chat`,
		"[channels.'#A']\n[channels.'#a']":                 `2: channels."#a": this is the same channel as "#A"`,
		"[channels.'#a.b']\nkeep = 30":                     `2: channels."#a.b".keep: expected a duration`,
		"[plugins.a]\nuse = 'webhok'":                      `2: plugins.a.use: "webhok" is not a built-in plugin`,
		"\n[[plugins.irc.networks]]":                       `2: plugins.irc: needs`,
		"[plugins.'../a']\nuse = 'irc'":                    `1: plugins."../a": a plugin's name`,
		"accounts.A.secret='s'\nplugins.a.use='irc'":       `2: plugins.a: the name is taken by accounts.A`,
		"[http]\naddress=':1'\n[listen.fbi]\naddress=':1'": `4: listen.fbi.address: :1 is already used by http.address`,
	} {
		if got := refusal(t, text); !strings.HasPrefix(got, "hub.toml:"+want) || strings.Contains(got, "\n") {
			t.Errorf("%q:\n got %s\nwant hub.toml:%s", text, got, want)
		}
	}
}

func TestSecretsStayOutOfMessages(t *testing.T) {
	t.Setenv("SECRET", "hunter")
	for _, text := range []string{
		"[accounts.a]\nsecret = hunter", "[accounts.a]\nsecret = 7777", "[accounts.a]\nsecret = ['hunter']",
		"[accounts.a]\nsecret = \"hunter", "[accounts.a]\nsecret = 'hunter${hunter'", "[accounts.a]\nsecret_hash = '${SECRET}'",
		"[accounts.a]\nsecrte = 'hunter'", "[http]\npublic_url = 'https://a:hunter@example.org'",
		"[plugins.a]\nauth = hunter", "[plugins.a]\npin = 07777", "[plugins.a]\npin = 77777777777777777777777",
		"[plugins.a]\npin = 7777-77-77", "[plugins.a]\npin = 7777__7", "[plugins.a]\nauth = \"\\u7777\\uhunter\"",
	} {
		if got := refusal(t, text); strings.Contains(got, "hunt") || strings.Contains(got, "7777") || !strings.HasPrefix(got, "hub.toml:2: ") {
			t.Errorf("%q: %s", text, got)
		}
	}
}

func TestLinesInArraysOfTables(t *testing.T) {
	const text = `[[irc.networks]]
nick = "a"
[[irc.networks.channels]]
name = "#a"
[[irc.networks.channels]]
name = "#b"
[[irc.networks]]
nick = "b"
[[irc.networks.channels]]
name = "#c"
[inline]
list = [{ name = "a" },
  { name = "b" }]`
	for key, want := range map[string]int{
		"irc.networks[0].nick": 2, "irc.networks[1].nick": 8, "irc.networks[0].absent": 1, "irc.networks[1].absent": 7,
		"irc.networks[0].channels[0].name": 4, "irc.networks[0].channels[1].name": 6, "irc.networks[1].channels[0].name": 10,
		"inline.list[0].name": 12, "inline.list[1].name": 13, "absent": 0, "": 0,
	} {
		if got := lineOf(text, key); got != want {
			t.Errorf("%s is on line %d, not %d", key, want, got)
		}
	}
}
