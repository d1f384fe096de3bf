package main

import (
	"fmt"
	"os"
	"time"
)

// benchIdle leaves out the pages of the binary, which all the processes share. Of the services, only IRC answers.
func benchIdle() {
	address, _ := serveIRC()
	hub := startHub(fmt.Sprintf(ircTables+`[plugins.git]
use = "gitpoll"
repos = [{ url = %q }]
[plugins.lists]
use = "mailinglist"
address = %q
user = "bench"
password = "bench"
projects = { "a.example.org" = "a" }
[plugins.tools]
use = "script"
commands = { uptime = ["true"] }
[plugins.deploy]
use = "notice"
[plugins.irker]
use = "irker"
address = %[4]q
[plugins.news]
use = "feeds"
feeds = [{ name = "news", url = "http://%[3]s/feed" }]
[plugins.matrix]
use = "matrix"
homeserver = "http://%[3]s"
user = "@bot:example.org"
password = "bench"
channels = [{ name = "#dev:example.org" }]
[plugins.xmpp]
use = "xmpp"
address = %[3]q
user = "bot@example.org"
password = "bench"
channels = [{ name = "dev@rooms.example.org" }]
[plugins.slack]
use = "slack"
channels = [{ name = "dev", webhook_url = "http://%[3]s/hook" }]
[plugins.discord]
use = "discord"
channels = [{ name = "dev", webhook_url = "http://%[3]s/api/webhooks/1/bench" }]
[plugins.web]
use = "forward"
targets = [{ name = "web", url = "http://%[3]s/", secret = "whsec_bWFrZSB5b3VyIG93biwgYXMgYmVsb3c=" }]
`, address, must(os.Getwd()), freeAddress(), freeAddress()))
	time.Sleep(2 * time.Second)
	row := fmt.Sprintf("hub %.1f", kibibytes(hub.command.Process.Pid)/1024)
	for _, plugin := range hub.plugins() {
		row += fmt.Sprintf(", %s %.1f", plugin.Use, kibibytes(plugin.PID)/1024)
	}
	fmt.Printf("| Memory when idle | MiB | %s | |\n", row)
}
