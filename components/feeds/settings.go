package feeds

import (
	"errors"
	"fmt"
	"strings"
	"time"
	"unicode"

	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins"
)

const (
	mostFeeds   = 1000
	longestName = 255
)

type settings struct {
	Interval time.Duration `setting:"interval"`
	Timeout  time.Duration `setting:"timeout"`
	Feeds    []feed        `setting:"feeds"`
}

type feed struct {
	Name string `setting:"name"`
	URL  string `setting:"url"`
}

func (settings *settings) SetDefaults() {
	settings.Interval, settings.Timeout = 15*time.Minute, 30*time.Second
}

func (settings *settings) check() error {
	var problems []error
	if settings.Interval < time.Second {
		problems = append(problems, plugins.BadSetting("interval", "must be at least 1s"))
	}
	if settings.Timeout < time.Second {
		problems = append(problems, plugins.BadSetting("timeout", "must be at least 1s"))
	}
	if len(settings.Feeds) == 0 || len(settings.Feeds) > mostFeeds {
		problems = append(problems, plugins.BadSetting("feeds", "needs from 1 to %d feeds", mostFeeds))
	}
	named := map[string]bool{}
	for index, feed := range settings.Feeds {
		table := fmt.Sprintf("feeds[%d].", index)
		switch {
		case strings.TrimSpace(feed.Name) == "" || len(feed.Name) > longestName || strings.ContainsFunc(feed.Name, unicode.IsControl):
			problems = append(problems, plugins.BadSetting(table+"name", "needs one line of at most %d bytes", longestName))
		case named[names.Fold(feed.Name)]:
			problems = append(problems, plugins.BadSetting(table+"name", "another feed is named %q", feed.Name))
		}
		named[names.Fold(feed.Name)] = true
		if err := web.CheckURL(feed.URL); err != nil {
			problems = append(problems, plugins.BadSetting(table+"url", "%v", err))
		}
	}
	return errors.Join(problems...)
}
