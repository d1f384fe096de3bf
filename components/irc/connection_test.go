package irc

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"github.com/fbihub/fbihub/plugins"
)

func TestConnectionMistakesAreNamedWithoutSecrets(t *testing.T) {
	t.Parallel()
	for keys, want := range map[string]string{
		`"sasl":{"mechanism":"Plain","password":"hunter2"}`:  "<nil>",
		`"nickserv":{"password":"hunter2"}`:                  "<nil>",
		`"user":"a b"`:                                       "network.user",
		`"real_name":""`:                                     "network.real_name",
		`"password":"hunter2\n"`:                             "network.password",
		`"ping_timeout":"1ms"`:                               "network.ping_timeout",
		`"ca_file":"missing.pem"`:                            "missing.pem",
		`"ca_file":"connection.go"`:                          "connection.go holds no PEM certificate",
		`"cert":"connection.go"`:                             "cannot use connection.go",
		`"cert":"connection.go","key":"-----BEGIN hunter2"`:  "not its content",
		`"cert":"connection.go","tls":false`:                 "network.tls",
		`"key":"bot.key"`:                                    "network.key",
		`"sasl":{}`:                                          "network.sasl.password",
		`"sasl":{"mechanism":"NickServ"}`:                    "network.sasl.mechanism",
		`"sasl":{"mechanism":"external"}`:                    "network.cert",
		`"nickserv":{"password":""}`:                         "network.nickserv.password",
		`"nickserv":{"password":"hunter2","service":"#dev"}`: "network.nickserv.service",
		`"nickserv":{"password":"hunter2"},"sasl":{}`:        "either sasl or nickserv",
	} {
		var connection connectionSettings
		connection.setDefaults()
		config := plugins.Config{Settings: []byte(`{"address":"irc.test","nick":"bot",` + keys + "}")}
		if err := config.Decode(&connection); err != nil {
			t.Fatalf("%s: %v", keys, err)
		}
		var problems problems
		connection.check("network", &problems)
		if got := fmt.Sprint(errors.Join(problems...)); !strings.Contains(got, want) || strings.Contains(got, "hunter2") {
			t.Errorf("%s: got %q, want %q", keys, got, want)
		}
	}
}
