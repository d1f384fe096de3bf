package gitpoll

import (
	"encoding/hex"
	"log/slog"
	"os"
	"path/filepath"
)

// removeOtherMirrors frees the room of repositories that have left the config.
func removeOtherMirrors(cacheDir string, configured []repository) {
	wanted := map[string]bool{}
	for index := range configured {
		wanted[configured[index].id()] = true
	}
	entries, _ := os.ReadDir(cacheDir) // a poll reports a folder that is unusable
	for _, entry := range entries {
		if id, err := hex.DecodeString(entry.Name()); err != nil || len(id) != idBytes || wanted[entry.Name()] {
			continue
		}
		if err := os.RemoveAll(filepath.Join(cacheDir, entry.Name())); err != nil {
			slog.Warn("cannot remove the mirror of a repository that has left the config", "error", err)
		}
	}
}
