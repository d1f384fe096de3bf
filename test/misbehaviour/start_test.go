package misbehaviour_test

import (
	"testing"
)

func TestAPluginThatCannotStartFailsAlone(t *testing.T) {
	t.Parallel()
	for name, test := range map[string]struct {
		command []string
		cause   string
	}{
		"missing":              {[]string{"./missing"}, "cannot be started"},
		"exits":                {shell("echo no licence >&2; exit 3"), "(exit status 3) after saying: no licence"},
		"exits in mid-line":    {shell("printf 'no licence' >&2; exit 3"), "after saying: no licence"},
		"exits on stdout":      {shell("printf 'no licence'; exit 3"), "no licence"},
		"child holds pipes":    {shell("sleep 300 & exit 3"), "exit status 3"},
		"never shakes hands":   {shell("sleep 300"), "no handshake in time"},
		"junk first":           {shell("echo Welcome; sleep 300"), `was "Welcome"`},
		"binary first":         {shell(`printf '\000\377\033\n'; sleep 300`), `was "\x00\xff\x1b"`},
		"endless first line":   {shell("while :; do printf endless; done"), `was "endlessendless`},
		"another version":      {shell(`echo "1|9|unix|$PLUGIN_UNIX_SOCKET_DIR/s|grpc"; sleep 300`), "version"},
		"does not listen":      {shell(`echo "1|1|unix|$PLUGIN_UNIX_SOCKET_DIR/s|grpc"; sleep 300`), "Configure failed"},
		"listens on TCP":       {rogue(t, "tcp"), "must listen on a Unix socket"},
		"listens in the open":  {rogue(t, "shared-socket"), "must listen on a Unix socket"},
		"offers TLS":           {rogue(t, "certificate"), "without TLS"},
		"freezes in Configure": {rogue(t, "freeze-in-configure"), "Configure failed: it did not answer in time"},
		"never ready":          {rogue(t, "never-ready"), "did not send Ready"},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			scene := prepare(t, test.command, `process.start_timeout = "5s"`)
			scene.Launch()
			scene.WaitHTTP("/healthz")
			scene.expectRestart("failed", test.cause)
			scene.expectNoHarm()
		})
	}
}
