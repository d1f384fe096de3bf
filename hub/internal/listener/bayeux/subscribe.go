package bayeux

import (
	"maps"
	"slices"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

// confirm carries out a subscribe or an unsubscribe, and answers it.
func (client *client) confirm(request *message, change func(channels []string) error) reply {
	channels := make([]string, 1)
	var err error = router.Errorf(missingField, "subscription must be a channel or a list of channels")
	if request.decode(&channels[0], "subscription") || request.decode(&channels, "subscription") {
		err = change(channels)
	}
	reply := request.answer(err).with("clientId", client.id).withRaw("subscription", request.member("subscription"))
	if client.draft && err == nil {
		reply = reply.with("error", "")
	}
	if client.connectionType == iframe {
		// Such a client reads nothing but its tunnel.
		client.tell(slices.Clone(reply).end())
	}
	return reply
}

// subscribe takes all of the channels or none.
func (client *client) subscribe(channels []string) error {
	var added []string
	for _, name := range channels {
		// What is sent to the client itself arrives with no subscription.
		if _, present := client.subscriptions[name]; present || isService(name) || name == metaClients+client.id {
			continue
		}
		if err := client.add(name); err != nil {
			_ = client.unsubscribe(added)
			return err
		}
		added = append(added, name)
	}
	return nil
}

func (client *client) add(name string) error {
	if isMeta(name) {
		return router.Errorf(router.Forbidden, "meta channels cannot be subscribed to")
	}
	// The router counts all the spellings of a name as one.
	if limit := client.listener.router.Limits().Subscriptions; len(client.subscriptions) >= limit {
		return router.Errorf(router.TooMany, "the limit is %d subscriptions", limit)
	}
	added, err := newSubscription(name, client.draft)
	if err != nil {
		return err
	}
	if added.isUnusual() {
		client.mutex.Lock()
		client.unusual[name] = added
		client.mutex.Unlock()
	}
	for index, pattern := range added.patterns {
		if err := client.session.Watch(pattern); err != nil {
			client.remove(name, added.patterns[:index])
			return err
		}
	}
	client.subscriptions[name] = added
	return nil
}

func (client *client) unsubscribe(channels []string) error {
	for _, name := range channels {
		client.remove(name, client.subscriptions[name].patterns)
	}
	return nil
}

func (client *client) remove(name string, watched []router.Pattern) {
	for _, pattern := range watched {
		client.session.Unwatch(pattern)
	}
	delete(client.subscriptions, name)
	client.mutex.Lock()
	defer client.mutex.Unlock()
	delete(client.unusual, name)
}

func (client *client) subscribed() []string {
	list := slices.AppendSeq([]string{}, maps.Keys(client.subscriptions))
	slices.Sort(list)
	return list
}

// dropRevoked ends the subscriptions that a reload has forbidden, and tells the client.
func (client *client) dropRevoked() {
	client.turn.Lock()
	defer client.turn.Unlock()
	client.mutex.Lock()
	reasons := map[string]*router.Error{}
	for _, notice := range client.revoked {
		reasons[names.Fold(notice.Channel)] = notice.Error
	}
	client.revoked = nil
	client.mutex.Unlock()
	for name, subscription := range client.subscriptions {
		if reason := reasons[names.Fold(subscription.channel())]; reason != nil && subscription.patterns[0].IsLiteral() {
			client.remove(name, subscription.patterns)
			client.tell(newReply(metaUnsubscribe, nil, nil).with("clientId", client.id).with("subscription", name).with("error", describe(reason)).end())
		}
	}
}
