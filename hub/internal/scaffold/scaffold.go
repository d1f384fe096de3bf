// Package scaffold writes a new plugin's folder from the examples.
package scaffold

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"unicode/utf8"

	"github.com/fbihub/fbihub/internal/names"
)

// validName is the config's rule. It leaves nothing that a shell or a path would read specially.
// The length is not in the pattern: a counted repeat of these classes would cost every plugin 2 MiB at its start.
var validName = regexp.MustCompile(`^[\pL\pN_][\pL\pN_.-]*$`)

// CheckName refuses what the config would not take as a plugin's name.
func CheckName(name string) error {
	if !validName.MatchString(name) || utf8.RuneCountInString(name) > 63 {
		return fmt.Errorf("%q cannot name a plugin: use up to 63 letters, digits and _ . -, starting with neither . nor -", name)
	}
	if names.Fold(name) == "chat" {
		return fmt.Errorf("%q cannot name a plugin: it is reserved for the hub's own chat", name)
	}
	return nil
}

// Write makes the folder name in the working folder, or fills an empty one, and returns what to do next.
func (language Language) Write(ctx context.Context, name string) (string, error) {
	if err := CheckName(name); err != nil {
		return "", err
	}
	files, err := language.files()
	if err != nil {
		return "", err
	}
	if entries, err := os.ReadDir(name); len(entries) > 0 {
		return "", fmt.Errorf("the folder %s is not empty; nothing was written", name)
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return "", fmt.Errorf("%s cannot be the plugin's folder: %w", name, err)
	}
	for path, content := range files {
		if err := create(filepath.Join(name, path), content); err != nil {
			return "", err
		}
	}
	steps, command := language.setup(ctx, name)
	return language.instructions(name, steps, command), nil
}

func create(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return err
	}
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	return errors.Join(err, file.Close())
}
