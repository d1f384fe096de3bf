package webhook

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strings"
	"time"
	"unicode"

	"github.com/fbihub/fbihub/components/webhook/internal/forge"
	"github.com/fbihub/fbihub/components/webhook/internal/github"
	"github.com/fbihub/fbihub/components/webhook/internal/gitlab"
	"github.com/fbihub/fbihub/internal/forgeapi"
	"github.com/fbihub/fbihub/internal/web"
	"github.com/fbihub/fbihub/plugins"
)

const (
	defaultInterval = 5 * time.Minute
	catchUpFormat   = 1
	// sinceKey is part of the stored format. Its value is the JSON of [beginning].
	sinceKey = "catchup/since"
)

// defaultAPIs holds the forges that can be asked. Those without a default have no one home.
var defaultAPIs = map[string]string{"github": "https://api.github.com", "gitlab": "https://gitlab.com/api/v4", "gitea": "", "forgejo": ""}

// way finds and announces what was missed of the round's repositories, and tells the round of each
// failure. Every hub of a cluster runs it, so it must be harmless to run it twice at once.
type way func(ctx context.Context, round *round)

// newWay is called once, so a way may keep things in memory between rounds.
func newWay(forgeName string) way {
	switch forgeName {
	case "github":
		return readLogs(github.Log{})
	case "gitlab":
		return readLogs(gitlab.Log{})
	case "gitea", "forgejo":
		return newComparing()
	}
	return nil
}

// catchUp holds the settings for asking a forge what the hub missed.
type catchUp struct {
	api      *forgeapi.Client // nil without a token
	repos    []string
	interval time.Duration
	hookURL  string

	address, userAgent string // of the API, also without a token
}

func (catchUp *catchUp) configure(forgeName string, config plugins.Config, token *string, api string, repos []string, interval *time.Duration) error {
	var problems []error
	check := func(bad bool, key, format string, arguments ...any) {
		if bad {
			problems = append(problems, plugins.BadSetting(key, format, arguments...))
		}
	}
	defaultAPI, canAsk := defaultAPIs[forgeName]
	if api != "" {
		err := web.CheckURL(api)
		check(err != nil, "api", "%v", err)
		check(strings.ContainsAny(api, "?#@"), "api", "must have no user, query or fragment")
	}
	catchUp.address, catchUp.userAgent = cmp.Or(api, defaultAPI), "fbihub/"+config.HubVersion
	catchUp.hookURL = config.PublicURL + "/hooks/" + config.Name
	if token == nil {
		check(api != "" && !canAsk, "api", "is only for github, gitlab, gitea and forgejo")
		check(len(repos) > 0, "repos", "needs a token")
		check(interval != nil, "interval", "needs a token")
		return errors.Join(problems...)
	}
	if !canAsk {
		return plugins.BadSetting("token", "only github, gitlab, gitea and forgejo can be asked what was missed")
	}
	secret := strings.TrimSpace(*token)
	check(secret == "", "token", "must not be empty; leave it out to do without catching up")
	check(!isToken(secret), "token", "must be ASCII without spaces")
	check(catchUp.address == "", "api", "is needed with a token, such as https://git.example.org/api/v1")
	for index, name := range repos {
		check(!isRepositoryName(name) || (forgeName != "gitlab" && strings.Count(name, "/") > 1),
			fmt.Sprintf("repos[%d]", index), `expected a repository such as "acme/widget", or an organization such as "acme"`)
	}
	catchUp.interval = *cmp.Or(interval, new(defaultInterval))
	check(catchUp.interval < time.Second, "interval", "must be at least 1s")
	catchUp.api = forgeapi.New(catchUp.address, secret, catchUp.userAgent)
	catchUp.repos = repos
	return errors.Join(problems...)
}

func isToken(text string) bool {
	return !strings.ContainsFunc(text, func(letter rune) bool { return letter <= ' ' || letter >= unicode.MaxASCII })
}

// beginning is when the table first had a token.
type beginning struct {
	Format int       `json:"format"`
	Since  time.Time `json:"since"`
}

func loadSince(ctx context.Context, hub hub) (time.Time, error) {
	first := beginning{Format: catchUpFormat, Since: time.Now().UTC()}
	value, _ := json.Marshal(first)
	err := hub.Set(ctx, plugins.Change{Key: sinceKey, Value: value, IfVersion: new(uint64(0))})
	if !plugins.HasCode(err, plugins.CodeConflict) {
		return first.Since, err
	}
	entry, err := hub.Get(ctx, sinceKey)
	if err == nil {
		err = decodeState(entry, &first)
	}
	return first.Since, err
}

// decodeState reads a value of catchUpFormat, if the key is there.
func decodeState(entry plugins.Entry, target any) error {
	var head struct {
		Format int `json:"format"`
	}
	if entry.Version > 0 && (json.Unmarshal(entry.Value, &head) != nil || head.Format != catchUpFormat || json.Unmarshal(entry.Value, target) != nil) {
		return fmt.Errorf("the state %q is not of format %d; use the newer fbihub that wrote it", entry.Key, catchUpFormat)
	}
	return nil
}

func (webhook *webhook) startCatchingUp(ctx context.Context, hub *plugins.Hub) error {
	find := newWay(webhook.forgeName)
	if webhook.catchUp.api == nil || find == nil {
		webhook.forgetSince(ctx, hub)
		return nil
	}
	// A store that is out of reach must not keep webhooks from starting, so each round tries again.
	since, sinceErr := loadSince(ctx, hub)
	hub.Go(func(ctx context.Context) error {
		for {
			if sinceErr != nil {
				since, sinceErr = loadSince(ctx, hub)
			}
			round := &round{webhook: webhook, hub: hub, api: webhook.catchUp.api, since: since}
			var err error
			if round.repos, err = webhook.repositories.list(ctx, webhook.catchUp.repos); cmp.Or(sinceErr, err) == nil {
				find(ctx, round)
			}
			if ctx.Err() != nil {
				return nil
			}
			round.fail("asking about a push", webhook.questions.lastRefusal())
			round.fail("the store", cmp.Or(sinceErr, err))
			webhook.health.caughtUp(len(round.repos), round.problems)
			wait := max(webhook.catchUp.interval, round.api.Pause())
			if round.limited { // the round is unfinished
				wait = max(time.Second, round.api.Pause())
			}
			select {
			case <-ctx.Done():
				return nil
			case <-time.After(wait):
			}
		}
	})
	return nil
}

// round is one pass over the repositories.
type round struct {
	webhook *webhook
	hub     *plugins.Hub
	api     *forgeapi.Client
	since   time.Time // nothing older is announced
	repos   []string  // "owner/project" or an organization; those of the config come first

	problems []string
	limited  bool // a rate limit has cut it short
}

// fail puts an error, unless it is nil, into `fbihub status` until the next round ends.
func (round *round) fail(subject string, err error) {
	switch {
	case err == nil:
	case forgeapi.Status(err) != http.StatusTooManyRequests:
		round.problems = append(round.problems, subject+": "+err.Error())
	case !round.limited:
		round.limited = true
		round.problems = append(round.problems, err.Error())
	}
}

// take announces a delivery as if it had just come. After an error it should be taken again.
func (round *round) take(ctx context.Context, event, id string, body []byte) error {
	delivery := round.webhook.forge.Sign(event, body, round.webhook.secrets.Newest())
	report, err := round.webhook.forge.Parse(forge.Delivery{Header: delivery.Header, Body: body})
	if err != nil {
		slog.Warn("a missed delivery is malformed", "delivery", id, "error", err)
		return nil
	}
	report.DeliveryID = id
	round.webhook.complete(ctx, report)
	return round.takeReport(ctx, report)
}

// takeReport is as take, for what needs no parsing. The report must have a DeliveryID.
func (round *round) takeReport(ctx context.Context, report forge.Report) error {
	response := round.hub.RecordFetched(ctx, func(ctx context.Context) plugins.Response {
		response := round.webhook.take(ctx, round.hub, report)
		response.DeliveryID = report.DeliveryID
		return response
	})
	switch {
	case response.Status >= http.StatusInternalServerError:
		return errors.New(response.Outcome)
	case response.Status != http.StatusOK:
		slog.Warn("a missed delivery cannot be announced", "delivery", report.DeliveryID, "outcome", response.Outcome)
	case strings.HasPrefix(response.Outcome, "published"):
		slog.Info("caught up", "delivery", report.DeliveryID, "outcome", response.Outcome)
	}
	return nil
}
