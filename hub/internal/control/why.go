package control

import (
	"context"
	"encoding/json"
	"net/http"
	"net/url"
	"strings"

	"github.com/fbihub/fbihub/hub/internal/why"
)

// Explanation has the stories that match a text or, without one, the deliveries on record. Both are newest first.
type Explanation struct {
	Stories    []why.Story    `json:"stories,omitzero"`
	Deliveries []why.Delivery `json:"deliveries,omitzero"`
}

// WhyHandler serves WhyPath.
func WhyHandler(teller *why.Teller) http.HandlerFunc {
	return func(writer http.ResponseWriter, request *http.Request) {
		var (
			explanation Explanation
			err         error
		)
		if text := strings.TrimSpace(request.FormValue("text")); text == "" {
			explanation.Deliveries, err = teller.Deliveries(request.Context())
			explanation.Deliveries = append([]why.Delivery{}, explanation.Deliveries...)
		} else {
			explanation.Stories, err = teller.Search(request.Context(), text)
			explanation.Stories = append([]why.Story{}, explanation.Stories...)
		}
		if err != nil {
			http.Error(writer, "the store cannot be read: "+err.Error(), http.StatusServiceUnavailable)
			return
		}
		_ = json.NewEncoder(writer).Encode(explanation)
	}
}

// Why asks what became of something.
func (client Client) Why(ctx context.Context, text string) (explanation Explanation, err error) {
	answer, err := client.Request(ctx, http.MethodGet, WhyPath+"?text="+url.QueryEscape(text), nil)
	if err == nil {
		err = json.Unmarshal(answer, &explanation)
	}
	return explanation, err
}
