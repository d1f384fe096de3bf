// Package matrixtest runs a real Matrix homeserver on loopback, and acts as its users.
package matrixtest

import (
	"cmp"
	"crypto/rand"
	"encoding/pem"
	"fmt"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

// Domain is the server's name in user ids and aliases.
const Domain = "matrix.test"

const registrationSecret = "registration-secret"

// Its defaults name public hosts, so each such list is emptied.
const config = `version: 2
global:
  server_name: ` + Domain + `
  private_key: key.pem
  disable_federation: true
  trusted_third_party_id_servers: []
  cache: {max_size_estimated: 16mb}
  jetstream: {storage_path: ./}
  report_stats: {enabled: false}
client_api:
  registration_disabled: true
  registration_shared_secret: ` + registrationSecret + `
  rate_limiting: {enabled: false}
federation_api: {key_perspectives: [], database: DATABASE(federation)}
key_server: {database: DATABASE(keys)}
media_api: {base_path: ./media, database: DATABASE(media)}
mscs: {database: DATABASE(mscs)}
relay_api: {database: DATABASE(relay)}
room_server: {database: DATABASE(rooms)}
sync_api: {database: DATABASE(sync)}
user_api: {bcrypt_cost: 4, account_database: DATABASE(users)}
logging: [{type: std, level: error}]
`

// Dendrite is a homeserver that does not federate.
type Dendrite struct {
	*harness.Process
	URL string

	t                  testing.TB
	address, directory string
}

// StartDendrite runs a fresh server: FBIHUB_DENDRITE, or the one in bin/tools.
func StartDendrite(t testing.TB) *Dendrite {
	t.Helper()
	server := &Dendrite{t: t, address: harness.FreeAddress(t), directory: t.TempDir()}
	server.URL = "http://" + server.address
	seed := make([]byte, 32)
	_, _ = rand.Read(seed)
	key := pem.EncodeToMemory(&pem.Block{Type: "MATRIX PRIVATE KEY", Headers: map[string]string{"Key-ID": "ed25519:test"}, Bytes: seed})
	harness.WriteFile(t, filepath.Join(server.directory, "key.pem"), string(key))
	databases := strings.NewReplacer("DATABASE(", `{connection_string: "file:`, ")", `.db"}`)
	harness.WriteFile(t, filepath.Join(server.directory, "dendrite.yaml"), databases.Replace(config))
	server.Start()
	return server
}

// Start runs the server and waits until it answers. It also restarts one that has ended.
func (server *Dendrite) Start() {
	server.t.Helper()
	program := cmp.Or(os.Getenv("FBIHUB_DENDRITE"), harness.InCheckout(server.t, "bin/tools/dendrite"))
	if _, err := os.Stat(program); err != nil {
		server.t.Fatalf("Dendrite is not installed; `make interop` installs it: %v", err)
	}
	command := exec.Command(program, "-config", "dendrite.yaml", "-http-bind-address", server.address)
	command.Dir = server.directory
	server.Process = harness.Spawn(server.t, command)
	harness.Eventually(server.t, "Dendrite to answer", func() bool {
		if server.Exited() {
			server.t.Fatal("Dendrite exited")
		}
		return (&User{server: server}).try(http.MethodGet, "/_matrix/client/versions", nil, nil) == nil
	})
}

// Stop kills the server, which keeps its data for the next Start.
func (server *Dendrite) Stop() {
	server.Kill()
	server.Wait()
}

// Tables returns the config of a plugin named matrix that logs in as the user. The keys are added to its table.
func (user *User) Tables(keys string, channels ...string) string {
	tables := fmt.Sprintf("[plugins.matrix]\nuse = \"matrix\"\nhomeserver = %q\nuser = %q\npassword = %q\n%s\n", user.server.URL, user.ID, user.Password, keys)
	for _, channel := range channels {
		tables += fmt.Sprintf("[[plugins.matrix.channels]]\nname = %q\n", channel)
	}
	return tables
}

// WaitHealth waits until the plugin named matrix reports a state whose detail holds part.
func WaitHealth(t testing.TB, hub *harness.Hub, healthy bool, part string) {
	t.Helper()
	var shown string
	harness.Eventually(t, fmt.Sprintf("the health %t with %q", healthy, part), func() bool {
		status := hub.Plugin("matrix")
		if status.Detail != shown {
			shown = status.Detail
			t.Log("matrix:", shown)
		}
		return status.Healthy == healthy && strings.Contains(status.Detail, part)
	})
}
