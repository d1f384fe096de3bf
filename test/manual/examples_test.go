package manual_test

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/BurntSushi/toml"

	"github.com/fbihub/fbihub/test/internal/harness"
)

var (
	tomlExample = regexp.MustCompile("(?ms)(?:^<!-- in (\\S+) -->\n)?^ *```toml\n(.*?)^ *```")
	variable    = regexp.MustCompile(`\$\{(\w+)\}`)
)

type table = map[string]any

func TestConfigExamplesPassCheck(t *testing.T) {
	t.Parallel()
	var base table
	_, err := toml.DecodeFile("testdata/base.toml", &base)
	harness.Must(t, err)
	folder, examples := furnish(t), 0
	for name, page := range pages(t) {
		for index, match := range tomlExample.FindAllStringSubmatch(page, -1) {
			examples++
			path := filepath.Join(folder, fmt.Sprintf("%d.toml", examples))
			t.Run(fmt.Sprintf("%s/%d", name, index+1), func(t *testing.T) {
				t.Parallel()
				config := complete(t, match[1], match[2], base)
				harness.WriteFile(t, path, config)
				hub := harness.NewHub(t, "")
				hub.Environment = []string{"PATH=" + folder + string(os.PathListSeparator) + os.Getenv("PATH")}
				for _, use := range variable.FindAllStringSubmatch(config, -1) {
					hub.Environment = append(hub.Environment, use[1]+"=a-value-from-the-environment")
				}
				if output, code := hub.Run("check", "--config", path); code != 0 {
					t.Errorf("%s\nfor:\n%s", output, config)
				}
			})
		}
	}
	if examples == 0 {
		t.Error("found no example")
	}
}

// complete puts an example inside the table that its comment names, adds
// [http], and fills each plugin that does not say what it is from the base.
func complete(t *testing.T, inside, example string, base table) string {
	if inside != "" {
		example = "[" + inside + "]\n" + example
	}
	config := table{"http": table{}}
	_, err := toml.Decode(example, &config)
	harness.Must(t, err)
	plugins, _ := config["plugins"].(table)
	for name, plugin := range plugins {
		if keys := plugin.(table); keys["use"] == nil && keys["command"] == nil {
			plugins[name] = fill(keys, base["plugins"].(table)[name])
		}
	}
	var text strings.Builder
	harness.Must(t, toml.NewEncoder(&text).Encode(config))
	return text.String()
}

// fill adds what the value lacks. Where the base has a list of tables, a table stands for a list of one.
func fill(value, base any) any {
	switch base := base.(type) {
	case table:
		if keys, ok := value.(table); ok {
			for key := range base {
				keys[key] = fill(keys[key], base[key])
			}
		}
	case []table:
		list, _ := value.([]table)
		if keys, ok := value.(table); ok {
			list = []table{keys}
			value = list
		}
		for _, keys := range list {
			fill(keys, base[0])
		}
	}
	if value == nil {
		return base
	}
	return value
}
