package supervisor

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
)

var interpreter = regexp.MustCompile(`^(python|node|nodejs|ruby|perl|php|lua|java|sh|dash|bash)[\d.]*(\.exe)?$`)

// verifyChecksum runs before every start, since a file can change while the hub runs.
func (spec Spec) verifyChecksum() error {
	if spec.Process.Checksum == "" {
		return nil
	}
	path, err := spec.pinnedFile()
	if err != nil {
		return err
	}
	file, err := os.Open(path)
	if err != nil {
		return fmt.Errorf("its checksum cannot be taken: %w", err)
	}
	defer func() { _ = file.Close() }()
	hash := sha256.New()
	if _, err := io.Copy(hash, file); err != nil {
		return fmt.Errorf("its checksum cannot be taken: %w", err)
	}
	if found := hex.EncodeToString(hash.Sum(nil)); found != spec.Process.Checksum {
		return fmt.Errorf("it is not started, since %s does not have the checksum in the config, but sha256:%s", path, found)
	}
	return nil
}

// pinnedFile is the program or, where that is an interpreter, its script.
func (spec Spec) pinnedFile() (string, error) {
	path := spec.Process.ChecksumFile
	if program := spec.Command[0]; path == "" && interpreter.MatchString(filepath.Base(program)) {
		if len(spec.Command) < 2 || strings.HasPrefix(spec.Command[1], "-") {
			return "", errors.New("it is not plain which file its checksum is for; name it in process.checksum_file")
		}
		path = spec.Command[1]
	} else if path == "" && program == filepath.Base(program) {
		return exec.LookPath(program)
	} else if path == "" {
		path = program
	}
	if filepath.IsAbs(path) {
		return path, nil
	}
	return filepath.Join(spec.Directory, path), nil
}
