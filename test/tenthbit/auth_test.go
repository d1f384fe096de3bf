package tenthbit_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/pquerna/otp/totp"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestPasswordAndAnonymous(t *testing.T) {
	hub := startHub(t, "")
	client := hub.connect()
	client.do("auth", "", `"method":"password","username":"ann","password":"wrong"`).refused(401)
	client.do("auth", "", `"method":"handshake"`).refused(400)
	same(t, client.login(`"method":"password","username":"ann@hub.test","password":"ann-secret"`).name, "ann")
	client.do("auth", "", anonymous).refused(400)

	same(t, hub.guest("cleo").name, "cleo")
	client = hub.connect()
	for _, name := range []string{"bob", "BOB", "b0b", "bob@hub.test", "cleo", "@hub.test", "dora@other.test", "dora＠other.test"} {
		client.do("auth", "", fmt.Sprintf(`%s,"username":%q`, anonymous, name)).expect("error")
	}
	harness.Contains(t, client.login(anonymous).name, "guest-")
}

func TestNoFavouritesWithoutARoom(t *testing.T) {
	client := startHub(t, "[chat]\ndefault_room = \"#staff\"").connect()
	client.do("auth", "", anonymous).expect("auth")
	same(t, string(client.expect("meta").Ex["favs"]), "")
	client.quiet()
}

func TestTwoStep(t *testing.T) {
	const key, who = "MFRGGZDFMZTWQ2LKNNWG23TPOBYXE43U", `"username":"tess","password":"tess-secret"`
	hub := startHub(t, fmt.Sprintf("[accounts.tess]\nsecret = \"tess-secret\"\nsubscribe = [\"*\"]\ntotp_secret = %q", key))
	code, err := totp.GenerateCode(key, time.Now())
	harness.Must(t, err)
	hub.connect().do("auth", "", `"method":"password",`+who).refused(401)
	hub.connect().do("auth", "", `"method":"twostep",`+who).refused(400)
	hub.connect().do("auth", "", `"method":"twostep","code":"wrong",`+who).refused(401)
	right := fmt.Sprintf(`"method":"twostep","code":%q,%s`, code, who)
	same(t, hub.connect().login(right).name, "tess")
	hub.connect().do("auth", "", right).refused(401)
}

func newCertificate(t *testing.T) tls.Certificate {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	harness.Must(t, err)
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour)}
	encoded, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	harness.Must(t, err)
	return tls.Certificate{Certificate: [][]byte{encoded}, PrivateKey: private}
}

func TestClientCertificate(t *testing.T) {
	const ssl = `"method":"ssl"`
	listed := newCertificate(t)
	hub := startHub(t, fmt.Sprintf("[accounts.cert]\nsecret = \"cert-secret\"\nsubscribe = [\"*\"]\ncertificates = [\"%x\"]", sha256.Sum256(listed.Certificate[0])))
	showing := func(certificate tls.Certificate) *client {
		config := hub.trust("10bit")
		config.Certificates = []tls.Certificate{certificate}
		client := hub.dial(config)
		client.expect("welcome")
		return client
	}
	hub.connect().do("auth", "", ssl+`,"username":"cert"`).refused(401)
	showing(newCertificate(t)).do("auth", "", ssl+`,"username":"cert"`).refused(401)
	showing(listed).do("auth", "", ssl+`,"username":"ann"`).refused(401)
	same(t, showing(listed).login(ssl).name, "cert")
}

// ticket returns the members that present a new ticket.
func (client *client) ticket() string {
	client.t.Helper()
	ack := client.do("auth", "", `"method":"ticket"`).expect("auth", `"expires":1`)
	return fmt.Sprintf(`"method":"ticket","ticket":%q,"server":%q`, ack.text("ticket"), ack.text("server"))
}

func TestATicketIsNoLoginAtHome(t *testing.T) {
	hub := startHub(t, "")
	ticket, client := hub.account("ann").ticket(), hub.connect()
	client.do("auth", "", ticket).expect("auth", `"username":"ann"`)
	client.closed()
	client = hub.connect()
	for range 5 {
		client.do("auth", "", ticket).refused(401)
	}
	client.closed()
	hub.guest("cleo").do("auth", "", `"method":"ticket"`).refused(403)
}

func TestTicketsBetweenHubs(t *testing.T) {
	home := startHub(t, "")
	content, err := os.ReadFile(home.certificatePath())
	harness.Must(t, err)
	trusted := t.TempDir() + "/home.pem"
	away := newHub(t, fmt.Sprintf(`peers = [{server = "hub.test", address = %[1]q, ca_file = %[2]q}, {server = "misnamed.test", address = %[1]q, ca_file = %[2]q}]`, home.address, trusted))
	config, err := os.ReadFile(away.ConfigPath())
	harness.Must(t, err)
	harness.WriteFile(t, away.ConfigPath(), strings.Replace(string(config), "hub.test", "away.test", 1))
	away.Start()
	ticket, visitor := home.account("ann").ticket(), away.connect()

	wrong, err := os.ReadFile(away.certificatePath())
	harness.Must(t, err)
	harness.WriteFile(t, trusted, string(wrong))
	visitor.do("auth", "", ticket).refused(503)
	harness.WriteFile(t, trusted, string(content))
	visitor.do("auth", "", strings.Replace(ticket, "hub.test", "misnamed.test", 1)).refused(503)
	visitor.do("auth", "", strings.Replace(ticket, "hub.test", "unlisted.test", 1)).refused(403)

	local := away.account("ann")
	same(t, visitor.login(ticket).name, "ann@hub.test")
	local.expect("join", `"sr":"ann@hub.test"`)
	visitor.relay(local, "act", "lobby", `"message":"hello from home"`)
	visitor.do("join", "staff", "").refused(403)
	visitor.do("auth", "", `"method":"ticket"`).refused(403)
	away.connect().do("auth", "", ticket).refused(401)
}
