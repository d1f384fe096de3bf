package supervisor

import (
	"encoding/json"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/internal/settings"
	pb "github.com/fbihub/fbihub/proto"
)

// Spec is all that decides how a plugin runs.
type Spec struct {
	config.Plugin
	Name       string
	Directory  string
	CacheDir   string
	HubName    string
	HubVersion string
	PublicURL  string
}

// Specs lists the plugins of a config, in order of name.
func Specs(hub *config.Config, version string) []Spec {
	var specs []Spec
	for _, name := range slices.Sorted(maps.Keys(hub.Plugins)) {
		specs = append(specs, Spec{
			Plugin: hub.Plugins[name], Name: name, Directory: hub.Directory,
			CacheDir: filepath.Join(hub.DataDir, "plugins", names.Fold(name)),
			HubName:  hub.Name, HubVersion: version, PublicURL: hub.PublicURL(),
		})
	}
	return specs
}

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
		return spec.Allow.Rights()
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
