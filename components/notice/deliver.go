package notice

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/subtle"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/components/internal/hook"
	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
)

func (plugin *plugin) HandleHTTP(ctx context.Context, hub *plugins.Hub, request plugins.Request) (plugins.Response, error) {
	if hook.IsForOperator(request) {
		return plugin.tokens.ServeOperator(request, plugin.sign), nil
	}
	if request.Method != http.MethodPost {
		return hook.WrongMethod(http.MethodPost), nil
	}
	if cause := plugin.refusal(request); cause != "" {
		response := hook.Answer(http.StatusUnauthorized, cause)
		// Some clients send a password only once they are asked for it.
		response.Header.Set("WWW-Authenticate", `Basic realm="fbihub notices"`)
		return response, nil
	}
	return plugin.deliver(ctx, hub, request), nil
}

// refusal is empty if the request has one of the tokens in any of the three places.
func (plugin *plugin) refusal(request plugins.Request) string {
	offers := []string{hook.Below(request)}
	if _, password, given := (&http.Request{Header: request.Header}).BasicAuth(); given {
		offers = append(offers, password)
	} else if scheme, token, _ := strings.Cut(request.Header.Get("Authorization"), " "); strings.EqualFold(scheme, "Bearer") {
		offers = append(offers, strings.TrimSpace(token))
	}
	for _, offer := range offers {
		for _, token := range *plugin.tokens.Load() {
			if subtle.ConstantTimeCompare([]byte(digest(offer)), []byte(digest(token))) == 1 {
				return ""
			}
		}
	}
	if strings.Join(offers, "") == "" {
		return "no token: send it as Bearer, in the path, or as the Basic password of a user that is no account of the hub"
	}
	return "wrong token"
}

// deliver answers 2xx only once the hub has the notice.
func (plugin *plugin) deliver(ctx context.Context, hub *plugins.Hub, request plugins.Request) plugins.Response {
	reading, err := plugin.reader.read(request.Header.Get("Content-Type"), request.Body)
	if err != nil {
		return hook.Answer(http.StatusBadRequest, err.Error())
	}
	notice := reading.notice
	notice.Source, notice.To = plugin.name, plugin.destinations(notice.To)
	// All who publish on a channel share its keys, so they carry the table's name.
	id := cmp.Or(request.Header.Get("Idempotency-Key"), request.ID)
	key := "notice:" + digest(names.Fold(plugin.name), id)
	message := plugins.Message{Target: payload.Notices, Data: notice, DedupeKey: key}

	var receipt plugins.Receipt
	if reading.alerts != nil {
		receipt, err = plugin.alerts.publish(ctx, hub, message, reading.alerts.report(time.Now()))
	} else {
		receipt, err = hub.Publish(ctx, message)
	}
	response := hook.Answer(http.StatusOK, outcome(receipt))
	if err != nil {
		response = hook.Answer(hook.FailureStatus(err), "not published: "+err.Error())
	} else if reading.fromSlackTool {
		response.Body = []byte("ok") // they take any other answer for a failure
	}
	response.DeliveryID, response.Repeated = id, receipt.Duplicate
	return response
}

// destinations lets a sender choose among the table's, and no others.
func (plugin *plugin) destinations(asked []string) []string {
	if plugin.to == nil {
		return asked
	}
	chosen := slices.DeleteFunc(slices.Clone(plugin.to), func(allowed string) bool {
		return !slices.ContainsFunc(asked, func(name string) bool { return strings.EqualFold(name, allowed) })
	})
	if len(chosen) == 0 {
		return plugin.to
	}
	return chosen
}

func outcome(receipt plugins.Receipt) string {
	switch {
	case receipt.Duplicate:
		return "already announced"
	case receipt.Seq == 0:
		return "published on " + payload.Notices + ", which is not kept"
	}
	return fmt.Sprint("published as seq ", receipt.Seq)
}

// sign adds the token to the request's body, or to a sample if there is none.
func (plugin *plugin) sign(request plugins.Request) plugins.Response {
	body := request.Body
	if len(body) == 0 {
		body = []byte("A sample notice from fbihub")
		if plugin.reader.onlyAlerts {
			body = sampleAlert(time.Now())
		}
	}
	return hook.Signed(http.Header{"Authorization": {"Bearer " + plugin.tokens.Newest()}}, body)
}

func digest(parts ...string) string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%q", parts))
	return fmt.Sprintf("%x", sum[:16])
}
