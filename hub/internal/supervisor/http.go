package supervisor

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"io"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/internal/web"
	pb "github.com/fbihub/fbihub/proto"
)

const (
	// pluginWait is for a plugin that is down or busy. senderWait is for one that shows no sign of life, well within
	// the 10 seconds after which GitHub gives up. The request goes on after it.
	pluginWait  = 9 * time.Second
	senderWait  = 7 * time.Second
	callTimeout = time.Minute
	// maxAttempts keeps a request that crashes its plugin from doing so for the whole wait.
	maxAttempts = 3
	tryLater    = "the plugin could not take the request; try again later"
)

var (
	errNoRoute = errors.New("no plugin serves this path")
	errDown    = errors.New("the plugin is not running")
)

// Handler serves the plugins' routes. fromOperator marks the requests of the control socket.
func (supervisor *Supervisor) Handler(fromOperator bool) http.Handler {
	return http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		came := time.Now()
		if status, outcome, report := supervisor.serve(writer, request, fromOperator); !fromOperator {
			supervisor.noteRequest(request, Delivery{Time: came, Status: status, Outcome: outcome, Report: report})
		}
	})
}

// serve answers a request, and returns what became of it.
func (supervisor *Supervisor) serve(writer http.ResponseWriter, request *http.Request, fromOperator bool) (status int, outcome string, report *pb.Delivery) {
	fail := func(status int, message string) (int, string, *pb.Delivery) {
		http.Error(writer, message, status)
		return status, message, nil
	}
	if plugin, pending, _ := supervisor.route(request.URL.Path); plugin == nil && !pending {
		return fail(http.StatusNotFound, errNoRoute.Error())
	}
	body, release, refusal := supervisor.bodies.Read(writer, request, supervisor.router.Limits().Packet)
	if refusal != nil {
		web.DiscardBody(writer, request, supervisor.router.Limits().Packet)
		return fail(refusal.Status, refusal.Message)
	}
	defer release()
	var (
		plugin   *plugin
		response *pb.HttpResponse
		err      error
	)
	passed, done := &pb.HttpRequest{
		Id: rand.Text(), Method: request.Method, Path: validText(request.URL.Path), Query: validText(request.URL.RawQuery),
		Headers: passedHeaders(request.Header), Body: body, FromOperator: fromOperator,
	}, make(chan struct{})
	go func() {
		defer close(done)
		plugin, response, err = supervisor.deliver(passed, supervisor.foreignLogin(request))
	}()
	isPutOff := !supervisor.await(done, passed.Path)
	if isPutOff {
		putOff(writer)
		<-done
	}
	switch {
	case plugin == nil && !isPutOff:
		return fail(http.StatusNotFound, errNoRoute.Error())
	case err != nil:
		if plugin != nil {
			plugin.log.Error("an HTTP request failed", "error", err)
		}
		if !isPutOff {
			putOff(writer)
		}
		return http.StatusServiceUnavailable, tryLater, nil
	case isPutOff:
		status, outcome = http.StatusServiceUnavailable, "taken after the sender had its answer: "+response.Outcome
	default:
		status, outcome = respond(writer, response), response.Outcome
	}
	if outcome != "" {
		plugin.log.Info("HTTP request", "status", status, "outcome", printable(outcome))
	}
	return status, outcome, response.Delivery
}

// await reports whether a request is done before its sender must be answered. A plugin that answers pings may take longer.
func (supervisor *Supervisor) await(done <-chan struct{}, path string) bool {
	for start := time.Now(); ; {
		select {
		case <-done:
			return true
		case <-time.After(time.Second):
		}
		plugin, _, _ := supervisor.route(path)
		session := supervisor.sessionOf(plugin)
		if isAlive := session != nil && session.doubt(); !isAlive && time.Since(start) >= senderWait {
			return false
		}
	}
}

// putOff sends a whole answer at once, though the handler may go on.
func putOff(writer http.ResponseWriter) {
	header := writer.Header()
	header.Set("Retry-After", "10")
	header.Set("Connection", "close")
	header.Set("Content-Type", "text/plain; charset=utf-8")
	header.Set("Content-Length", strconv.Itoa(len(tryLater+"\n")))
	writer.WriteHeader(http.StatusServiceUnavailable)
	_, _ = io.WriteString(writer, tryLater+"\n")
	_ = http.NewResponseController(writer).Flush()
}

// route finds the plugin for a path. If there is none, pending says that one that is still starting may claim it.
func (supervisor *Supervisor) route(path string) (found *plugin, pending bool, changed <-chan struct{}) {
	supervisor.mutex.Lock()
	defer supervisor.mutex.Unlock()
	first, rest, _ := strings.Cut(strings.TrimPrefix(path, "/"), "/")
	if first == "hooks" {
		name, _, _ := strings.Cut(rest, "/")
		// Until a plugin has said otherwise it may serve HTTP, and a sender should hear "later" and not "never".
		if plugin := supervisor.plugins[names.Fold(name)]; plugin != nil && (plugin.manifest == nil || plugin.manifest.ServesHttp) {
			found = plugin
		}
		return found, false, supervisor.changed
	}
	for _, plugin := range supervisor.sorted() {
		if plugin.manifest.GetServesHttp() && slices.Contains(plugin.manifest.HttpPrefixes, "/"+first+"/") {
			return plugin, false, supervisor.changed
		}
		pending = pending || (plugin.manifest == nil && plugin.status.State == Starting)
	}
	return nil, pending, supervisor.changed
}

// deliver waits for the route's plugin, and tries again if it dies under the
// request. It goes on when the sender has gone, for a forge may never send again.
func (supervisor *Supervisor) deliver(request *pb.HttpRequest, login string) (*plugin, *pb.HttpResponse, error) {
	deadline := time.Now().Add(pluginWait)
	var tried *session
	for attempts := 0; ; {
		plugin, pending, changed := supervisor.route(request.Path)
		if plugin == nil && !pending {
			return nil, nil, errNoRoute
		}
		if session := supervisor.sessionOf(plugin); session != nil && session != tried {
			response, err := session.handleHTTP(deadline, session.withLogin(request, login))
			died := status.Code(err) == codes.Unavailable || session.ctx.Err() != nil
			if attempts++; err == nil || !died || attempts == maxAttempts {
				return plugin, response, err
			}
			// A frozen plugin is found out only after the sender's patience has ended. Late is better than lost.
			if tried = session; time.Now().After(deadline) {
				deadline = time.Now().Add(pluginWait)
			}
			continue
		}
		select {
		case <-changed:
		case <-time.After(time.Until(deadline)):
			return plugin, nil, errDown
		}
	}
}

// sessionOf returns a plugin's session, or else asks for its restart to come soon.
func (supervisor *Supervisor) sessionOf(plugin *plugin) *session {
	if plugin == nil {
		return nil
	}
	supervisor.mutex.Lock()
	defer supervisor.mutex.Unlock()
	if plugin.session == nil {
		nudge(plugin.wanted)
	}
	return plugin.session
}

func (session *session) handleHTTP(deadline time.Time, request *pb.HttpRequest) (*pb.HttpResponse, error) {
	ctx, cancel := context.WithTimeout(session.ctx, callTimeout)
	defer cancel()
	waiting, stopWaiting := context.WithDeadline(ctx, deadline)
	err := session.calls.Acquire(waiting, 1)
	stopWaiting()
	if err != nil {
		return nil, errors.New("the plugin is busy with other requests")
	}
	defer session.calls.Release(1)
	return session.process.service.HandleHttp(ctx, request, session.sizeLimit())
}

func validText(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }

func passedHeaders(header http.Header) map[string]string {
	passed := make(map[string]string, len(header))
	for name, values := range header {
		name, value := strings.ToLower(name), strings.Join(values, ", ")
		isLogin := name == "cookie" || name == "proxy-authorization" || (name == "authorization" && strings.HasPrefix(strings.ToLower(value), "basic "))
		if !isLogin {
			passed[name] = validText(value)
		}
	}
	return passed
}

// foreignLogin returns the request's Basic credentials, unless they may be for the hub itself.
// It goes by the user alone, since a mistyped secret is nearly as telling as the right one.
func (supervisor *Supervisor) foreignLogin(request *http.Request) string {
	if user, _, given := request.BasicAuth(); !given || supervisor.router.HasAccount(user) {
		return ""
	}
	return request.Header.Get("Authorization")
}

// withLogin leaves the request as it was, since another process may get the next try.
func (session *session) withLogin(request *pb.HttpRequest, login string) *pb.HttpRequest {
	if login == "" || !session.process.manifest.GetTakesBasicAuth() {
		return request
	}
	request = proto.CloneOf(request)
	if request.Headers == nil {
		request.Headers = map[string]string{}
	}
	request.Headers["authorization"] = login
	return request
}

func respond(writer http.ResponseWriter, response *pb.HttpResponse) int {
	header := writer.Header()
	for name, value := range response.Headers {
		header.Set(name, value)
	}
	for _, name := range []string{"Set-Cookie", "Content-Length", "Transfer-Encoding", "Connection"} {
		header.Del(name)
	}
	// A plugin's page shares the hub's origin, and must not act with a visitor's login.
	header.Set("Content-Security-Policy", "sandbox")
	header.Set("X-Content-Type-Options", "nosniff")
	code := int(cmp.Or(response.Status, http.StatusOK))
	if code < http.StatusOK || code > 599 {
		code = http.StatusBadGateway
	}
	writer.WriteHeader(code)
	_, _ = writer.Write(response.Body)
	return code
}
