package gitpoll

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/fbihub/fbihub/plugins"
)

const shortestDuration = 10 * time.Millisecond

type settings struct {
	Interval     time.Duration `setting:"interval"`
	Timeout      time.Duration `setting:"timeout"`
	Repositories []repository  `setting:"repos"`
}

func (settings *settings) SetDefaults() {
	settings.Interval, settings.Timeout = time.Minute, time.Minute
}

// complete checks the settings, and works out those that were left out.
func (settings *settings) complete() error {
	var problems []error
	if settings.Interval < shortestDuration {
		problems = append(problems, plugins.BadSetting("interval", "must be at least %s", shortestDuration))
	}
	if settings.Timeout < shortestDuration {
		problems = append(problems, plugins.BadSetting("timeout", "must be at least %s", shortestDuration))
	}
	if len(settings.Repositories) == 0 {
		problems = append(problems, plugins.BadSetting("repos", "needs at least one repository"))
	}
	named := map[string]bool{}
	for index := range settings.Repositories {
		repository := &settings.Repositories[index]
		key, err := repository.complete()
		name := strings.ToLower(repository.name())
		if err == nil && named[name] {
			key, err = "url", fmt.Errorf("%s is listed already; set another owner or project", repository.name())
		}
		if err != nil {
			problems = append(problems, plugins.BadSetting(fmt.Sprintf("repos[%d].%s", index, key), "%v", err))
		}
		named[name] = true
	}
	return errors.Join(problems...)
}
