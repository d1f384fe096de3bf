package supervisor

import (
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/settings"
	pb "github.com/fbihub/fbihub/proto"
)

// Spec is all that decides how a plugin runs.
type Spec struct {
	Name       string
	Use        string   // the name of a built-in plugin, or else
	Command    []string // the program and its arguments
	Allow      *Grants  // nil leaves a built-in plugin what it needs, and any other nothing
	Process    Process
	Settings   map[string]any
	Directory  string
	CacheDir   string
	HubName    string
	HubVersion string
	PublicURL  string
	Secrets    *Secrets // one for all the plugins of a config
}

// Grants are patterns of what a plugin may subscribe to and publish on.
type Grants struct{ Subscribe, Publish []string }

// Process says how a plugin is run.
type Process struct {
	Env                       map[string]string
	StartTimeout, PingTimeout time.Duration
	Checksum                  string // SHA-256, in lower-case hexadecimal
	ChecksumFile              string
	RunOn                     Placement
	Sandbox                   *bool    // nil goes by the kind of plugin
	Read, Write               []string // absolute paths that a sandbox leaves open
	Memory                    int64    // bytes for it and its children, or 0 for no bound
}

// Placement says on which hubs of a cluster a plugin runs. The zero value goes by what the plugin does.
type Placement int

// The placements that a config can ask for.
const (
	OneHub Placement = iota + 1
	EveryHub
)

func (spec Spec) key() string { return settings.Child("plugins", spec.Name) }

// commandLine is the plugin's own or, for a built-in, this binary again.
func (spec Spec) commandLine() ([]string, error) {
	if spec.Use == "" {
		return spec.Command, spec.verifyChecksum()
	}
	executable, err := os.Executable()
	return []string{executable, "plugin", "run", spec.Use}, err
}

// inherited is all of the hub's environment that a plugin sees, besides LC_*.
// The rest may hold the secrets of other plugins.
var inherited = []string{
	"PATH", "HOME", "TMPDIR", "TZ", "LANG", "LANGUAGE",
	"HTTP_PROXY", "HTTPS_PROXY", "ALL_PROXY", "NO_PROXY",
	"SSL_CERT_FILE", "SSL_CERT_DIR", "CURL_CA_BUNDLE", "REQUESTS_CA_BUNDLE", "NODE_EXTRA_CA_CERTS",
	// Windows cannot open a socket or find a program without these.
	"SYSTEMROOT", "PATHEXT", "TEMP", "TMP", "USERPROFILE",
}

func (spec Spec) environment() []string {
	var environment []string
	for _, variable := range os.Environ() {
		name, _, _ := strings.Cut(variable, "=")
		if slices.Contains(inherited, strings.ToUpper(name)) || strings.HasPrefix(name, "LC_") {
			environment = append(environment, variable)
		}
	}
	for name, value := range spec.Process.Env {
		environment = append(environment, name+"="+value)
	}
	return environment
}

func (spec Spec) request() (*pb.ConfigureRequest, error) {
	encoded, err := json.Marshal(spec.Settings)
	if err != nil {
		return nil, fmt.Errorf("its settings cannot be written as JSON: %w", err)
	}
	return &pb.ConfigureRequest{
		Name: spec.Name, Settings: encoded, CacheDir: spec.CacheDir,
		HubName: spec.HubName, HubVersion: spec.HubVersion, PublicUrl: spec.PublicURL,
	}, nil
}

func (spec Spec) rights(manifest *pb.ConfigureResponse) router.Rights {
	switch {
	case spec.Allow != nil:
		return router.NewRights(spec.Allow.Subscribe, spec.Allow.Publish)
	case spec.Use != "":
		return router.NewRights(manifest.Needs.GetSubscribe(), manifest.Needs.GetPublish())
	default:
		return router.Rights{}
	}
}

func (spec Spec) problems(manifest *pb.ConfigureResponse) []settings.Problem {
	return spec.underTable(manifest.Problems)
}

// underTable gives the keys that a plugin names their whole path.
func (spec Spec) underTable(reported []*pb.Problem) []settings.Problem {
	var problems []settings.Problem
	for _, problem := range reported {
		key := strings.TrimSuffix(spec.key()+"."+printable(problem.Key), ".")
		problems = append(problems, settings.Problem{Key: key, Message: printable(problem.Message)})
	}
	return problems
}
