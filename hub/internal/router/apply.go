package router

import (
	"maps"
	"slices"

	"github.com/fbihub/fbihub/internal/names"
)

// Apply puts a policy in force, for open sessions too. It ends the subscriptions
// that it forbids, and the sessions whose account is gone or has another secret.
func (router *Router) Apply(policy Policy) {
	router.mutex.Lock()
	router.setPolicy(&policy)
	sessions := slices.Collect(maps.Keys(router.sessions))
	var expelled []*Session
	for _, session := range sessions {
		next := *session.identity.Load()
		switch account, exists := policy.Accounts[names.Fold(next.account.Name)]; {
		case next.role == guest:
			next.rights = policy.Guests
		case next.role != member:
			continue
		case exists && account.sameSecret(next.account):
			next.enrol(account, &policy)
		default:
			next.rights, next.account = Rights{}, Account{}
			expelled = append(expelled, session)
		}
		session.identity.Store(&next)
	}
	router.mutex.Unlock()

	for _, session := range expelled {
		session.peer.Drop(Fatalf(Unauthorized, "the account was removed or has a new secret"))
	}
	for _, session := range sessions {
		session.revoke()
	}
}

// setPolicy needs the router's lock.
func (router *Router) setPolicy(policy *Policy) {
	router.policy.Store(policy)
	for key, kept := range policy.Channels {
		channel := router.channel(key, kept.Name)
		channel.name = kept.Name
		channel.lasting.Store(true)
	}
	for key, channel := range router.channels {
		channel.kept.Store(policy.Channels[key].Keep > 0)
	}
}

// SetRights replaces the rights of a plugin's session. Any goroutine may call it.
func (session *Session) SetRights(rights Rights) {
	next := *session.identity.Load()
	next.rights = rights
	session.identity.Store(&next)
	session.revoke()
}

// revoke ends the subscriptions that the session has lost the right to, and tells it so.
func (session *Session) revoke() {
	identity := session.identity.Load()
	lost := slices.DeleteFunc(session.Subscriptions(), func(name string) bool { return identity.rights.MaySubscribe(names.Fold(name)) })
	session.Unsubscribe(lost, func(removed []string) {
		for _, name := range removed {
			session.peer.Notify(Notice{Kind: Refused, Origin: session.router.origin, Channel: name, Error: identity.forbidden("subscribe to", name)})
		}
	})
}
