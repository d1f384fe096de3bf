package scaffold

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/supervisor"
	"github.com/fbihub/fbihub/internal/settings"
)

// In each text, the arguments are the plugin's name, its command for a shell, the head of its table, and the table's key.
const (
	botInstructions = `Check it:

    fbihub plugin test -- %[2]s

Paste this into config.toml and save, then give the bot the command "commits".
Paths count from the config's folder. Under publish, name each chat plugin that
it should answer in.

%[3]s
allow = { subscribe = ["#commands", "#commits"], publish = ["irc", "matrix", "chat"] }
branch = "main"
`
	outputInstructions = `Check it:

    fbihub plugin test --settings '{"channels":[{"name":"#dev"}]}' -- %[2]s

Paste the tables below into config.toml and save. Paths count from the config's
folder. Then speak in the chat, and read it:

    echo '#dev alice !help' >> %[1]s/chat/in.txt
    fbihub pub '#notices' '{"source":"deploy","message":"v2 is live"}'
    tail -F %[1]s/chat/out.txt

Scripts answer its commands as they are. Any other plugin or account that does
needs "%[1]s" in its publish list.

%[3]s
process.write = ["%[1]s/chat"]
allow = { subscribe = ["#commits", "#mailinglist", "#forge", "#notices"], publish = ["#commands"] }
folder = "%[1]s/chat"

[[%[4]s.channels]]
name = "#dev"
`
)

func (language Language) instructions(name string, steps, command []string) string {
	text := fmt.Sprintf("Wrote the folder %s. The file to edit is %[1]s/%s.\n\n", name, language.ownFile)
	if len(steps) > 0 {
		text += "Set it up:\n\n    " + strings.Join(steps, "\n    ") + "\n\n"
	}
	quoted := make([]string, len(command))
	for index, word := range command {
		quoted[index] = strconv.Quote(word)
	}
	key := settings.Child("plugins", name)
	head := fmt.Sprintf("[%s]\ncommand = [%s]", key, strings.Join(quoted, ", "))
	if supervisor.CheckSandbox() == nil {
		head += "\nprocess.sandbox = true"
	}
	return text + fmt.Sprintf(language.next, name, strings.Join(command, " "), head, key)
}
