// Package forgetest has stand-ins for the hooks and delivery logs of GitHub and GitLab, written from their API descriptions.
package forgetest

import (
	"crypto/hmac"
	"crypto/rand"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"
)

// What a stand-in expects of its client, and signs with.
const (
	Token  = "forge-token"
	Secret = "hook-secret"
)

// Forge is a running stand-in.
type Forge struct {
	Kind string // "github" or "gitlab"
	API  string

	mutex     sync.Mutex
	hooks     []*Hook
	serial    int64
	requests  []string
	intercept func(http.ResponseWriter, *http.Request) bool
}

// Hook is a webhook of a repository or organization.
type Hook struct {
	forge        *Forge
	id           int64
	owner, url   string
	organization bool
	created      time.Time
	off          bool
	secret       string
	settings     object    // as the API was given them
	log          []attempt // newest first
}

// Delivery is an event for a hook.
type Delivery struct{ ID, Event, Body string }

type attempt struct {
	Delivery
	id     int64
	time   time.Time
	status int // 0 if there was no answer
}

// Start runs a stand-in until the test ends.
func Start(t testing.TB, kind string) *Forge {
	forge := &Forge{Kind: kind}
	routes, base := forge.githubRoutes(), "/api/v3"
	if kind == "gitlab" {
		routes, base = forge.gitlabRoutes(), "/api/v4"
	}
	forge.setupRoutes(routes)
	server := httptest.NewServer(http.HandlerFunc(func(writer http.ResponseWriter, request *http.Request) {
		forge.mutex.Lock()
		defer forge.mutex.Unlock()
		forge.requests = append(forge.requests, strings.TrimPrefix(request.URL.Path, base))
		switch {
		case request.Header.Get("Authorization") != "Bearer "+Token:
			http.Error(writer, `{"message":"Bad credentials"}`, http.StatusUnauthorized)
		case forge.intercept == nil || !forge.intercept(writer, request):
			http.StripPrefix(base, routes).ServeHTTP(writer, request)
		}
	}))
	t.Cleanup(server.Close)
	forge.API = server.URL + base
	return forge
}

// Intercept lets a function answer first, one request at a time. It returns whether it did.
func (forge *Forge) Intercept(answer func(http.ResponseWriter, *http.Request) bool) {
	forge.mutex.Lock()
	defer forge.mutex.Unlock()
	forge.intercept = answer
}

// Requests returns the paths asked for so far.
func (forge *Forge) Requests() []string {
	forge.mutex.Lock()
	defer forge.mutex.Unlock()
	return slices.Clone(forge.requests)
}

// AddHook gives a repository or organization a hook.
func (forge *Forge) AddHook(owner string, organization bool, url string) *Hook {
	forge.mutex.Lock()
	defer forge.mutex.Unlock()
	return forge.addHook(owner, organization, url)
}

func (forge *Forge) addHook(owner string, organization bool, url string) *Hook {
	forge.serial++
	hook := &Hook{forge: forge, secret: Secret, settings: object{}, id: forge.serial, owner: owner, organization: organization, url: url, created: time.Now()}
	forge.hooks = append(forge.hooks, hook)
	return hook
}

// SwitchOff marks the hook as disabled.
func (hook *Hook) SwitchOff() {
	hook.forge.mutex.Lock()
	defer hook.forge.mutex.Unlock()
	hook.off = true
}

// Push makes the delivery of one new commit on main.
func (forge *Forge) Push(repository, before, after string) Delivery {
	common := fmt.Sprintf(`"ref":"refs/heads/main","before":%q,"after":%q,"commits":[{"id":%[2]q,"message":"Work","author":{"name":"Ada","email":"ada@example.org"}}]`, before, after)
	page := "https://forge.example/" + repository
	if forge.Kind == "gitlab" {
		return Delivery{rand.Text(), "Push Hook", fmt.Sprintf(`{"object_kind":"push","project":{"path_with_namespace":%q,"web_url":%q},%s}`, repository, page, common)}
	}
	return Delivery{rand.Text(), "push", fmt.Sprintf(`{"repository":{"full_name":%q},"compare":"%s/compare/%s...%s",%s}`, repository, page, before, after, common)}
}

// Send delivers once, or again, and logs the attempt. It returns the status, or 0 if there was no answer.
func (hook *Hook) Send(delivery Delivery) (status int) {
	status = hook.post(delivery)
	hook.Log(delivery, status)
	return status
}

func (hook *Hook) post(delivery Delivery) (status int) {
	request, _ := http.NewRequest(http.MethodPost, hook.url, strings.NewReader(delivery.Body))
	request.Close = true
	for name, value := range hook.headers(delivery) {
		request.Header.Set(name, value)
	}
	if response, err := (&http.Client{Timeout: 10 * time.Second}).Do(request); err == nil {
		status = response.StatusCode
		_ = response.Body.Close()
	}
	return status
}

// Log records an attempt without making it.
func (hook *Hook) Log(delivery Delivery, status int) {
	hook.forge.mutex.Lock()
	defer hook.forge.mutex.Unlock()
	hook.forge.serial++
	hook.log = slices.Insert(hook.log, 0, attempt{Delivery: delivery, id: hook.forge.serial, time: time.Now().UTC(), status: status})
}

func (hook *Hook) headers(delivery Delivery) map[string]string {
	if hook.forge.Kind == "gitlab" {
		return map[string]string{"Content-Type": "application/json", "X-Gitlab-Event": delivery.Event, "Idempotency-Key": delivery.ID, "X-Gitlab-Token": hook.secret}
	}
	digest := hmac.New(sha256.New, []byte(hook.secret))
	digest.Write([]byte(delivery.Body))
	return map[string]string{
		"Content-Type": "application/json", "X-GitHub-Event": delivery.Event, "X-GitHub-Delivery": delivery.ID,
		"X-Hub-Signature-256": fmt.Sprintf("sha256=%x", digest.Sum(nil)),
	}
}
