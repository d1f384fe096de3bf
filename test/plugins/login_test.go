package plugins_test

import (
	"net/http"
	"testing"

	"github.com/fbihub/fbihub/test/internal/harness"
)

func TestBasicCredentialsAreWithheldUnlessAskedFor(t *testing.T) {
	t.Parallel()
	hub := harness.StartHub(t, probeTable(t, "probe", ""))
	for sent, want := range map[string]string{"Basic Y2k6c2VzYW1l": `""`, "Bearer sesame": `"Bearer sesame"`} {
		response := hub.Request(http.MethodPost, "/hooks/probe/authorization", map[string]string{"Authorization": sent}, []byte("{}"))
		harness.SameJSON(t, response.Body, want)
	}
}
