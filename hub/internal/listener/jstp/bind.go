package jstp

import (
	"slices"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
)

// maxBindingToken bounds what a binding keeps of its BIND.
const maxBindingToken = 1 << 10

type binding struct {
	request dispatch
	pattern router.Pattern
}

// interest is what a connection's bindings select on one channel.
type interest struct {
	methods []string // of JSTP peers, who match with case
	as      string   // how other protocols' events are named, or "" if they are not wanted
}

// interestIn needs the mutex.
func (connection *connection) interestIn(target string) (found interest) {
	if !router.IsChannel(target) {
		return interest{methods: []string{anyMethod}, as: target}
	}
	segments := router.Segments(target)
	for _, binding := range connection.bindings {
		method := binding.request.selects
		if binding.pattern.Matches(segments) {
			found.methods = append(found.methods, method)
		}
		if found.as == "" && (method == post || method == anyMethod) {
			if spelled, covers := binding.pattern.Respell(target); covers {
				found.as = router.ChannelOf(spelled)
			}
		}
	}
	return found
}

// needsNoBinding tells what reaches a client anyway. Clients bind it for the sake of their own callbacks.
func needsNoBinding(request *dispatch) bool {
	first := request.resource.elements[0]
	return request.selects == answer || first == hubElement || first == toElement
}

func (binding *binding) isNamedBy(request *dispatch) bool {
	return binding.request.selects == request.selects && slices.Equal(binding.request.resource.elements, request.resource.elements)
}

func (connection *connection) bind(request *dispatch) error {
	connection.mutex.Lock()
	count := len(connection.bindings)
	bound := slices.ContainsFunc(connection.bindings, func(binding *binding) bool { return binding.isNamedBy(request) })
	connection.mutex.Unlock()
	switch limit := connection.Router.Limits().Subscriptions; {
	case bound || needsNoBinding(request):
		return nil
	case request.resource.isReserved():
		return errReserved
	case count >= limit: // The router counts a channel once, in however many ways it is bound.
		return router.Errorf(router.TooMany, "the limit is %d bindings", limit)
	}
	added := &binding{request: *request, pattern: request.resource.pattern()}
	added.request.body = nil
	if len(request.token) > maxBindingToken {
		added.request.receipt = unasked()
	}
	if err := connection.session.Watch(added.pattern); err != nil {
		return err
	}
	connection.mutex.Lock()
	connection.bindings = append(connection.bindings, added)
	connection.mutex.Unlock()
	connection.announce(request)
	return nil
}

func (connection *connection) release(request *dispatch) error {
	if needsNoBinding(request) {
		return nil
	}
	released := connection.takeBindings(func(binding *binding) bool { return binding.isNamedBy(request) })
	if len(released) == 0 {
		return fail(unboundEndpoint, "this connection has not bound that endpoint")
	}
	connection.session.Unwatch(released[0].pattern)
	connection.announce(request)
	return nil
}

// announce tells those who bind BIND or RELEASE. A pattern that is too long to be a name goes untold.
func (connection *connection) announce(request *dispatch) {
	_ = connection.session.Signal(request.resource.channel(), router.NeedNothing, request.seal(connection.id, request.body))
}

func (connection *connection) takeBindings(selected func(*binding) bool) (taken []*binding) {
	connection.mutex.Lock()
	defer connection.mutex.Unlock()
	connection.bindings = slices.DeleteFunc(connection.bindings, func(binding *binding) bool {
		if !selected(binding) {
			return false
		}
		taken = append(taken, binding)
		return true
	})
	return taken
}

// revoke runs inside the router, so it leaves the calls to the router to releaseRevoked.
func (connection *connection) revoke(channel string, reason *router.Error) {
	lost := connection.takeBindings(func(binding *binding) bool {
		return binding.pattern.IsLiteral() && names.Fold(router.ChannelOf(binding.pattern.Segments)) == names.Fold(channel)
	})
	connection.mutex.Lock()
	connection.revoked = append(connection.revoked, lost...)
	connection.mutex.Unlock()
	for _, binding := range lost {
		connection.outbox.Send(binding.request.exception(reason))
	}
}

func (connection *connection) releaseRevoked() {
	connection.mutex.Lock()
	revoked := connection.revoked
	connection.revoked = nil
	connection.mutex.Unlock()
	connection.releaseAll(revoked)
}

// releaseAll makes the RELEASE that the client did not send.
func (connection *connection) releaseAll(bindings []*binding) {
	for _, binding := range bindings {
		connection.session.Unwatch(binding.pattern)
		request := binding.request
		request.method, request.timestamp = release, now()
		connection.announce(&request)
	}
}
