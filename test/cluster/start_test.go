package cluster_test

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nkeys"

	"github.com/fbihub/fbihub/internal/testkit/natstest"
	"github.com/fbihub/fbihub/test/gitpoll/gittest"
	"github.com/fbihub/fbihub/test/internal/harness"
	"github.com/fbihub/fbihub/test/internal/irctest"
)

const password = "s3same-s3same"

// expectRefusal wants a command to fail with a cause, and to keep the password to itself.
func expectRefusal(t *testing.T, hub *harness.Hub, command, cause string) {
	t.Helper()
	output, code := hub.Run(strings.Fields(command)...)
	harness.Contains(t, output, cause)
	same(t, code == 1 && !strings.Contains(output, password), true)
}

func expectService(t *testing.T, tables string) {
	t.Helper()
	hub := harness.StartHubs(t, tables, "a")[0]
	hub.Login().Publish("#commits", "[]")
	hub.Stop()
	same(t, strings.Contains(hub.Log(), password) || strings.Contains(hub.Log(), "Permissions Violation"), false)
}

func TestLogins(t *testing.T) {
	t.Parallel()
	key, err := nkeys.CreateUser()
	harness.Must(t, err)
	seed, _ := key.Seed()
	public, _ := key.PublicKey()
	seedFile := filepath.Join(t.TempDir(), "hub.nk")
	harness.WriteFile(t, seedFile, string(seed)+"\n")

	server := natstest.Start(t, fmt.Sprintf("authorization { users: [{ user: hub, password: %q }, { nkey: %s }] }", password, public))
	table := harness.ClusterTable(server.Address)
	expectService(t, table+fmt.Sprintf("user = 'hub'\npassword = %q", password))
	expectService(t, table+fmt.Sprintf("nkey_file = %q", seedFile))
	expectService(t, fmt.Sprintf("[cluster]\nnats = 'nats://hub:%s@%s'", password, server.Address))
	expectRefusal(t, harness.NewNamedHub(t, "a", fmt.Sprintf("[cluster]\nnats = 'nats://other:%s@%s'", password, server.Address)), "serve", "Authorization Violation")

	server = natstest.Start(t, fmt.Sprintf("authorization { token: %q }", password))
	expectService(t, harness.ClusterTable(server.Address)+fmt.Sprintf("token = %q", password))
}

func TestTLS(t *testing.T) {
	t.Parallel()
	theirs, ours := irctest.NewCertificate(t, t.TempDir(), "nats"), irctest.NewCertificate(t, t.TempDir(), "hub")
	server := natstest.Start(t, fmt.Sprintf("tls { cert_file: %q, key_file: %q, ca_file: %q, verify: true }", theirs.Path, theirs.KeyPath, ours.Path))
	table, authority := harness.ClusterTable(server.Address), fmt.Sprintf("ca_file = %q\n", theirs.Path)
	expectService(t, table+authority+fmt.Sprintf("cert = %q\nkey = %q", ours.Path, ours.KeyPath))
	expectRefusal(t, harness.NewNamedHub(t, "a", table+authority), "serve", "NATS refuses the connection")
	expectRefusal(t, harness.NewNamedHub(t, "a", table), "serve", "unknown authority")
	expectRefusal(t, harness.NewNamedHub(t, "a", harness.ClusterTable(natstest.Start(t, "").Address)+authority), "serve", "secure connection not available")
}

func TestWhatKeepsAHubFromStarting(t *testing.T) {
	t.Parallel()
	server := natstest.Start(t, "")
	table := harness.ClusterTable(server.Address)
	running := harness.StartHubs(t, table, "a")[0]
	expectRefusal(t, harness.NewNamedHub(t, "A", table), "serve", "give each hub its own name")
	expectRefusal(t, harness.NewNamedHub(t, "b", table), "cluster import", "stop the cluster's hubs first: a")

	lodger := harness.NewNamedHub(t, "b", table)
	harness.Must(t, os.Symlink(filepath.Join(running.Directory, "data"), filepath.Join(lodger.Directory, "data")))
	expectRefusal(t, lodger, "serve", "in use by another hub")

	for tables, cause := range map[string]string{
		fmt.Sprintf("[cluster]\nnats = %q\nreplicas = 3\nprefix = 'three'", server.Address): "replicas = 3",
		harness.ClusterTable(natstest.Start(t, "max_payload: 1KB").Address):                 "max_payload is 1024 bytes",
		harness.ClusterTable(natstest.Start(t, "jetstream: false").Address):                 "JetStream is not enabled",
	} {
		expectRefusal(t, harness.NewNamedHub(t, "b", tables), "serve", cause)
	}
	running.Stop()
	server.Kill()
	expectRefusal(t, running, "backup copy.db", "NATS is out of reach")
}

func TestConfigMistakes(t *testing.T) {
	t.Parallel()
	const server = "nats = '127.0.0.1'\n"
	for keys, cause := range map[string]string{
		"":                                     "cluster.nats: name a NATS server",
		"nats = 'h:99999'":                     "server 1 is not a URL",
		"nats = 4222":                          "cluster.nats: expected",
		"nats = 'http://u:" + password + "@h'": "server 1 is not a URL",
		"nats = ['a', 'nats://u:" + password + "/x@h']":                       "server 2 is not a URL",
		server + "replicas = 0":                                               "cluster.replicas",
		server + "prefix = 'a.b'":                                             "cluster.prefix",
		server + "user = 'u'\ntoken = 't'":                                    "only one of",
		server + "password = '" + password + "'":                              "needs a user",
		server + "nkey_file = '" + password + "'":                             "cluster.nkey_file: expected the path",
		server + "ca_file = 'config.toml'":                                    "holds no PEM certificate",
		server + "cert = 'config.toml'":                                       "both cert and key",
		server + "[plugins.short]\nuse = 'shortener'\nprocess.run_on = 'two'": `expected "one" or "all"`,
	} {
		expectRefusal(t, harness.NewNamedHub(t, "a", "[cluster]\n"+keys), "check", cause)
	}
}

func TestCredentialsFile(t *testing.T) {
	t.Parallel()
	issue := func(create func() (nkeys.KeyPair, error), signer nkeys.KeyPair, claims func(public string) jwt.Claims) (key nkeys.KeyPair, public, token string) {
		key, err := create()
		harness.Must(t, err)
		public, _ = key.PublicKey()
		token, err = claims(public).Encode(cmp.Or(signer, key))
		harness.Must(t, err)
		return key, public, token
	}
	operator, _, operatorToken := issue(nkeys.CreateOperator, nil, func(public string) jwt.Claims { return jwt.NewOperatorClaims(public) })
	_, system, systemToken := issue(nkeys.CreateAccount, operator, func(public string) jwt.Claims { return jwt.NewAccountClaims(public) })
	account, accountName, accountToken := issue(nkeys.CreateAccount, operator, func(public string) jwt.Claims {
		claims := jwt.NewAccountClaims(public)
		claims.Limits.DiskStorage = jwt.NoLimit
		return claims
	})
	user, _, userToken := issue(nkeys.CreateUser, account, func(public string) jwt.Claims {
		// These are the permissions that the manual lists.
		claims := jwt.NewUserClaims(public)
		claims.Pub.Allow.Add("fbihub.>", "$JS.API.>", "$KV.fbihub_lane.>", "$KV.fbihub_state.>", "$KV.fbihub_keys.>", "$KV.fbihub_leases.>")
		claims.Sub.Allow.Add("fbihub.>", "_INBOX.>")
		return claims
	})
	seed, _ := user.Seed()
	credentials, err := jwt.FormatUserConfig(userToken, seed)
	harness.Must(t, err)
	path := filepath.Join(t.TempDir(), "hub.creds")
	harness.WriteFile(t, path, string(credentials))

	server := natstest.Start(t, fmt.Sprintf("operator: %q\nsystem_account: %s\nresolver: MEMORY\nresolver_preload { %[2]s: %q, %s: %q }",
		operatorToken, system, systemToken, accountName, accountToken))
	expectService(t, harness.ClusterTable(server.Address)+fmt.Sprintf("credentials_file = %q\n", path)+hookTable+gittest.Tables(gittest.New(t).Path))
}
