package router

import (
	"slices"
	"strings"

	"github.com/fbihub/fbihub/internal/names"
)

// Rights say where a session may subscribe and publish. The zero value allows nothing.
type Rights struct {
	subscribe, publish Patterns
}

// NewRights takes patterns in which * matches any run of characters.
func NewRights(subscribe, publish []string) Rights {
	return Rights{subscribe: NewPatterns(subscribe), publish: NewPatterns(publish)}
}

func (rights Rights) with(more Rights) Rights {
	return Rights{
		subscribe: slices.Concat(rights.subscribe, more.subscribe),
		publish:   slices.Concat(rights.publish, more.publish),
	}
}

// MaySubscribe takes a folded channel name.
func (rights Rights) MaySubscribe(key string) bool { return rights.subscribe.Match(key) }

// MayPublish takes a folded target. A right to NAME covers NAME/anything, the
// further logins of that account.
func (rights Rights) MayPublish(key string) bool {
	if rights.publish.Match(key) {
		return true
	}
	account, _, isSecondLogin := strings.Cut(key, "/")
	return isSecondLogin && !IsChannel(key) && rights.publish.Match(account)
}

// Guard keeps payloads with a certain key off a channel, unless their sender may also publish on another.
type Guard struct {
	Key   string
	Needs string // the other channel, in folded form
}

// guardOf returns the guard of a channel, if it has one that binds these rights.
func (router *Router) guardOf(key string, rights Rights) *Guard {
	if guard := router.policy.Load().Guards[key]; guard != nil && !rights.MayPublish(guard.Needs) {
		return guard
	}
	return nil
}

// Patterns is a list of folded patterns.
type Patterns []string

// NewPatterns folds patterns.
func NewPatterns(patterns []string) Patterns {
	folded := make(Patterns, len(patterns))
	for index, pattern := range patterns {
		folded[index] = names.Fold(pattern)
	}
	return folded
}

// Match takes a folded name. Only a bare * covers both channels and
// components, so that "*bot" grants nothing on #bot.
func (patterns Patterns) Match(key string) bool {
	for _, pattern := range patterns {
		if pattern == "*" || (IsChannel(pattern) == IsChannel(key) && names.Match(pattern, key)) {
			return true
		}
	}
	return false
}
