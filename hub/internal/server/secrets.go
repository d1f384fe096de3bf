package server

import (
	"path/filepath"

	"github.com/fbihub/fbihub/hub/internal/config"
	"github.com/fbihub/fbihub/hub/internal/supervisor"
)

// ownEntries are the hub's files in data_dir. Others may lie there too, as when it is the config's folder or a home.
var ownEntries = []string{"fbihub.db*", "plugins", "*.sock"}

// hubSecrets is what a sandbox keeps of the hub's from every plugin.
func hubSecrets(settings *config.Config) *supervisor.Secrets {
	beside := func(name string) string { return filepath.Join(settings.Directory, name) }
	name := filepath.Base(settings.Path)
	secrets := &supervisor.Secrets{
		// Editors leave copies of the config, and a service reads ${NAME} from a file beside it.
		Sealed: []string{beside(name), beside(name + "[.~]*"), beside("[.#]" + name + "*"), beside("environment")},
		Keys:   append(settings.SecretFiles(), settings.DataDir, beside(".env")),
		Others: []string{beside(".git")},
	}
	for _, entry := range ownEntries {
		secrets.Sealed = append(secrets.Sealed, filepath.Join(settings.DataDir, entry))
	}
	return secrets
}
