package gitpoll

import (
	"context"
	"slices"
	"strings"

	"github.com/go-git/go-git/v5/plumbing"
	"github.com/go-git/go-git/v5/plumbing/object"
	"golang.org/x/text/encoding/htmlindex"

	"github.com/fbihub/fbihub/plugins/payload"
)

const (
	maxCommits      = 2048 // as many as GitHub's webhook lists
	maxPayloadBytes = 4 << 20
	maxMessageBytes = 64 << 10
	maxNameBytes    = 256
)

// describe returns as many of the newest commits as fit one payload, oldest first.
func (move move) describe(ctx context.Context, hashes []plumbing.Hash) ([]payload.Commit, error) {
	var commits []payload.Commit
	room := maxPayloadBytes
	for _, hash := range slices.Backward(hashes) {
		if len(commits) == maxCommits || room <= 0 || ctx.Err() != nil {
			break
		}
		commit, err := move.snapshot.commit(hash)
		if err != nil {
			return nil, err
		}
		paths, err := changedPaths(move.snapshot, commit)
		if err != nil && !move.lenient {
			return nil, unreadable(err)
		}
		described := payload.Commit{
			Owner:   move.repository.Owner,
			Project: move.repository.Project,
			Author: payload.Author{
				Name:  cut(decode(commit, commit.Author.Name), maxNameBytes),
				Email: payload.Optional(cut(commit.Author.Email, maxNameBytes)),
			},
			Branch:  payload.Optional(shortName(move.name)),
			Commit:  payload.Revision(hash.String()),
			Message: cut(strings.TrimRight(decode(commit, commit.Message), "\r\n"), maxMessageBytes),
			URL:     move.repository.commitLink(hash),
			Paths:   paths,
			Private: move.repository.Private,
		}
		commits = append(commits, described)
		room -= len(described.Message)
		for _, path := range paths {
			room -= len(path)
		}
	}
	slices.Reverse(commits)
	return commits, ctx.Err()
}

// decode reads text in the character set that the commit names.
func decode(commit *object.Commit, text string) string {
	if encoding, err := htmlindex.Get(string(commit.Encoding)); err == nil {
		if decoded, err := encoding.NewDecoder().String(text); err == nil {
			return decoded
		}
	}
	return text
}

// cut makes valid UTF-8 of at most limit bytes.
func cut(text string, limit int) string {
	if text = strings.ToValidUTF8(text, "\uFFFD"); len(text) <= limit {
		return text
	}
	return strings.ToValidUTF8(text[:limit], "")
}
