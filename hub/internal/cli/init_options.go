package cli

import (
	"slices"
	"strings"
)

// option is a source or an output that init can set up. It is chosen once its first field has a value.
type option struct {
	name, summary string
	isForge       bool // its name is the value of --forge
	fields        []field
}

// field is one thing that init needs to know. A secret comes from the environment, since a flag would show in the process list.
type field struct {
	name     string // of its flag, or of a secret's variable
	usage    string // of its flag
	question string
	fallback string // what Enter answers
	secret   bool
	optional bool
	needed   func(choices) bool           // always, if nil
	tidy     func(string) (string, error) // forgives how people type
}

var (
	forges   = []string{"github", "gitlab", "gitea", "forgejo", "bitbucket", "kgb"}
	dialects = []string{"mattermost", "rocketchat", "zulip", "slack", "discord"}

	forgeField = field{name: "forge", tidy: oneOf(append(slices.Clone(forges), noForge)),
		usage: "the `FORGE` that sends webhooks: " + strings.Join(forges, ", ") + " or none (default: github, if no other source is given)"}
	forgeURLField = field{name: "forge-url", usage: "the `URL` of a forge that you host", optional: true, tidy: tidyForgeURL,
		question: "The forge's address, if it is not github.com or gitlab.com"}
	// ownForgeURLField is asked where there is no one home to fall back on.
	ownForgeURLField = field{name: "forge-url", question: "The forge's address, such as https://git.example.org", tidy: tidyForgeURL}
	publicURLField   = field{name: "public-url", usage: "the `URL` at which the forge reaches the hub", optional: true, tidy: tidySite,
		question: "The hub's public address, such as https://hub.example.org"}
)

var sources = []option{
	{name: "github", summary: "GitHub", isForge: true, fields: []field{forgeURLField}},
	{name: "gitlab", summary: "GitLab", isForge: true, fields: []field{forgeURLField}},
	{name: "gitea", summary: "Gitea", isForge: true, fields: []field{ownForgeURLField}},
	{name: "forgejo", summary: "Forgejo or Codeberg", isForge: true, fields: []field{ownForgeURLField}},
	{name: "bitbucket", summary: "Bitbucket", isForge: true},
	{name: "kgb", summary: "kgb-client", isForge: true},
	{name: "gitpoll", summary: "any git repository, polled; needs no public address", fields: []field{
		{name: "gitpoll", usage: "poll the git repository at this `URL` or path", question: "Repository's URL or path", tidy: tidyRepository},
		{name: "gitpoll-key", usage: "the private key's `FILE`, to poll over ssh", question: "File of the ssh key", tidy: tidyPath,
			needed: func(chosen choices) bool { return isSSH(chosen["gitpoll"]) }},
		{name: "FBIHUB_GIT_TOKEN", question: "Token, if the repository is private", secret: true, optional: true, tidy: trimmed,
			needed: func(chosen choices) bool { return strings.HasPrefix(chosen["gitpoll"], "https://") }},
	}},
	{name: "mailinglist", summary: "a mailing list, read by IMAP", fields: []field{
		{name: "mailinglist", usage: "announce the list with this `LIST-ID`", question: "List-Id, such as dev.lists.example.org", tidy: tidyListID},
		{name: "imap", usage: "the server of the list's mailbox, as `HOST[:PORT]`", question: "IMAP server", tidy: tidyIMAP},
		{name: "imap-user", usage: "the mailbox's `USER`", question: "IMAP user"},
		{name: "FBIHUB_IMAP_PASSWORD", question: "IMAP password", secret: true},
	}},
	{name: "feeds", summary: "an RSS, Atom or JSON feed", fields: []field{
		{name: "feed", usage: "announce the feed at this `URL`", question: "Feed's URL", tidy: tidyURL},
	}},
	{name: "notice", summary: "alerts and scripts, over HTTP", fields: []field{
		{name: "notice", usage: "take notices at /hooks/`NAME`", question: "Name for the notices", fallback: "alerts",
			tidy: shaped(`^[A-Za-z0-9][\w-]*$`, "a name of letters, digits and hyphens")},
	}},
	{name: "irker", summary: "irk and irkerhook", fields: []field{
		{name: "irker", usage: "take irker's requests at this `ADDRESS`, usually 127.0.0.1:6659", question: "Address for irker", fallback: "127.0.0.1:6659"},
	}},
}

var outputs = []option{
	{name: "irc", summary: "IRC", fields: []field{
		{name: "irc", usage: "the IRC network, as `HOST[:PORT]`; TLS unless the port is 6667", question: "IRC network, such as irc.example.org"},
		{name: "channel", usage: "the IRC `CHANNEL` to announce in", question: "IRC channel, such as #widget", tidy: marked("#&+!")},
	}},
	{name: "matrix", summary: "Matrix", fields: []field{
		{name: "matrix", usage: "the bot's Matrix `USER`, as @fbi:example.org", question: "Bot's Matrix user, such as @fbi:example.org", tidy: tidyMatrix("@")},
		{name: "FBIHUB_MATRIX_PASSWORD", question: "Its password", secret: true},
		{name: "matrix-room", usage: "the Matrix `ROOM` to announce in", question: "Room, such as #widget:example.org", tidy: tidyMatrix("#!")},
		{name: "matrix-homeserver", usage: "the homeserver's `URL` (default: found from the user)", optional: true, tidy: tidySite,
			question: "Homeserver's URL, if the user's domain does not lead to it"},
	}},
	{name: "xmpp", summary: "XMPP", fields: []field{
		{name: "xmpp", usage: "the bot's XMPP `ADDRESS`", question: "Bot's XMPP address, such as fbi@example.org", tidy: tidyXMPP},
		{name: "FBIHUB_XMPP_PASSWORD", question: "Its password", secret: true},
		{name: "xmpp-room", usage: "the XMPP `ROOM` to announce in", question: "Room, such as widget@rooms.example.org", tidy: tidyXMPP},
	}},
	{name: "slack", summary: "Slack, as an app", fields: []field{
		{name: "slack", usage: "the Slack `CHANNEL` to announce in", question: "Slack channel, such as #widget", tidy: tidySlackChannel},
		{name: "FBIHUB_SLACK_TOKEN", question: "Bot token, xoxb-...", secret: true, tidy: trimmed},
	}},
	{name: "discord", summary: "Discord, as a bot", fields: []field{
		{name: "discord", usage: "the `ID` of the Discord channel to announce in", question: "Discord channel's id", tidy: shaped(`^\d+$`, "a channel's id, which is a number")},
		{name: "FBIHUB_DISCORD_TOKEN", question: "Bot token", secret: true, tidy: trimmed},
	}},
	{name: "chat-webhook", summary: "Mattermost, Rocket.Chat, Zulip, Slack or Discord, by a webhook's URL", fields: []field{
		{name: "chat-webhook", usage: "announce by an incoming webhook of this `CHAT`: " + strings.Join(dialects, ", "),
			question: "Which chat (" + strings.Join(dialects, ", ") + ")", fallback: dialects[0], tidy: oneOf(dialects)},
		{name: "FBIHUB_CHAT_WEBHOOK_URL", question: "The webhook's URL", secret: true, tidy: tidyURL},
	}},
	{name: "forward", summary: "a web service of your own, as signed JSON", fields: []field{
		{name: "forward", usage: "post every event to this `URL`", question: "URL to post events to", tidy: tidyURL},
	}},
}

// allFields lists each once.
func allFields() []field {
	fields := []field{forgeField, forgeURLField}
	for _, option := range slices.Concat(sources, outputs) {
		if !option.isForge {
			fields = append(fields, option.fields...)
		}
	}
	return append(fields, publicURLField,
		field{name: "nick", usage: "the IRC bot's `NICK`"},
		field{name: "http", usage: "the `ADDRESS` of the console and webhooks"},
		field{name: "fbi", usage: "the `ADDRESS` for your own components"},
	)
}
