package jetstore

import (
	"crypto/sha256"
	"encoding/base64"
	"slices"
	"strconv"
	"strings"
)

// recents is a number for each of some names, newest first. It is never edited. An
// entry is 6 bytes of the name's SHA-256 in base 64, a space, and the number.
type recents []string

func entryPrefix(name string) string {
	sum := sha256.Sum256([]byte(name))
	return base64.RawURLEncoding.EncodeToString(sum[:6]) + " "
}

// get returns 0 for a name that it lacks.
func (list recents) get(name string) uint64 {
	wanted := entryPrefix(name)
	for _, entry := range list {
		if digits, found := strings.CutPrefix(entry, wanted); found {
			number, _ := strconv.ParseUint(digits, 10, 64)
			return number
		}
	}
	return 0
}

func (list recents) with(name string, number uint64, limit int) recents {
	own := entryPrefix(name)
	others := slices.DeleteFunc(slices.Clone(list), func(entry string) bool { return strings.HasPrefix(entry, own) })
	return append(recents{own + strconv.FormatUint(number, 10)}, others[:min(len(others), limit-1)]...)
}
