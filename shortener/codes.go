package shortener

import (
	"context"
	"crypto/sha256"
	"encoding/base32"
	"errors"
	"fmt"
	"strings"

	"github.com/fbihub/fbihub/plugins"
)

// The stored format: one key "link/CODE" for each link, whose value is the URL.
// CODE is the shortest prefix of hashURL, from shortestCode up, that no other
// URL held. Keys are never changed or deleted, so probing in the same order
// always finds a URL's code again and no reverse index is needed.
const (
	linkKeyPrefix = "link/"
	codeAlphabet  = "abcdefghijklmnopqrstuvwxyz234567"
	shortestCode  = 8  // 40 bits: rare to collide, and slow to guess
	longestCode   = 52 // the whole hash
)

var codeEncoding = base32.NewEncoding(codeAlphabet).WithPadding(base32.NoPadding)

type state interface {
	GetMany(ctx context.Context, keys ...string) ([]plugins.Entry, error)
}

func hashURL(url string) string {
	sum := sha256.Sum256([]byte(url))
	return codeEncoding.EncodeToString(sum[:])
}

func isCode(text string) bool {
	return shortestCode <= len(text) && len(text) <= longestCode && strings.Trim(text, codeAlphabet) == ""
}

// assignCodes returns the code of each of the distinct URLs, and the changes
// that store the new ones. All URLs probe together, one read for each length.
func assignCodes(ctx context.Context, state state, hash func(string) string, urls []string) (map[string]string, []plugins.Change, error) {
	codes := make(map[string]string, len(urls))
	claimed := map[string]bool{} // by this payload, and so not in the store yet
	var changes []plugins.Change
	for length := shortestCode; len(urls) > 0; length++ {
		if length > longestCode {
			return nil, nil, errors.New("every code for a URL is taken by another")
		}
		keys := make([]string, len(urls))
		for index, url := range urls {
			keys[index] = linkKeyPrefix + hash(url)[:length]
		}
		entries, err := state.GetMany(ctx, keys...)
		if err != nil {
			return nil, nil, fmt.Errorf("reading links: %w", err)
		}

		var collided []string
		for index, url := range urls {
			key, entry := keys[index], entries[index]
			if entry.Version == 0 && !claimed[key] {
				claimed[key] = true
				// Events that race to store the same URL must both succeed.
				changes = append(changes, plugins.Change{Key: key, Value: []byte(url), IfAbsentOrSame: true})
			} else if string(entry.Value) != url {
				collided = append(collided, url)
				continue
			}
			codes[url] = strings.TrimPrefix(key, linkKeyPrefix)
		}
		urls = collided
	}
	return codes, changes, nil
}
