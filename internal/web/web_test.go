package web_test

import (
	"net/http"
	"net/http/httptest"
	"strings"
	"testing"
	"time"

	"github.com/fbihub/fbihub/internal/web"
)

func TestRetryAfter(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"": 0, "soon": 0, "-3": 0, "NaN": 0, "2": 2 * time.Second, " 0.25": 250 * time.Millisecond, "1e99": 24 * time.Hour,
		"Mon, 01 Jan 2001 00:00:00 GMT": 0, "Fri, 01 Jan 2100 00:00:00 GMT": 24 * time.Hour,
	} {
		if got := web.RetryAfter(http.Header{"Retry-After": {text}}); got != want {
			t.Errorf("%q gives %s, want %s", text, got, want)
		}
	}
}

func TestNoRedirectIsFollowedAndNoErrorHoldsTheURL(t *testing.T) {
	server := httptest.NewServer(http.RedirectHandler("/elsewhere", http.StatusTemporaryRedirect))
	client := web.NewClient(time.Minute)
	if answer, err := web.Post(t.Context(), client, server.URL+"/hush", nil, []byte("{}")); err != nil || answer.String() != "HTTP 307 Temporary Redirect" {
		t.Errorf("the answer is %v, %v", answer, err)
	}
	server.Close()
	for _, address := range []string{server.URL + "/hush", server.URL + "/hush%"} {
		if _, err := web.Post(t.Context(), client, address, nil, nil); err == nil || strings.Contains(err.Error(), "hush") {
			t.Errorf("the error is %v", err)
		}
	}
}
