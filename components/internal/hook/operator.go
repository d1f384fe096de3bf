package hook

import (
	"encoding/json"
	"net/http"

	"github.com/fbihub/fbihub/plugins"
)

// IsForOperator reports whether a request comes from `fbihub hook`.
func IsForOperator(request plugins.Request) bool {
	return request.FromOperator && (Below(request) == "sign" || Below(request) == "secret")
}

// ServeOperator answers a request that [IsForOperator]. For `hook send`, sign makes a [Signed] delivery.
func (secrets *Secrets) ServeOperator(request plugins.Request, sign func(plugins.Request) plugins.Response) plugins.Response {
	if Below(request) == "sign" {
		if request.Method != http.MethodPost {
			return WrongMethod(http.MethodPost)
		}
		return sign(request)
	}
	if request.Method != http.MethodGet {
		return WrongMethod(http.MethodGet)
	}
	// Answer would log the body.
	return plugins.Response{Status: http.StatusOK, Header: plainText(), Body: []byte(secrets.Newest())}
}

// Signed answers with a delivery that is ready to be posted to the hook. With
// it the command line needs to know nothing of any sender.
func Signed(header http.Header, body []byte) plugins.Response {
	headers := map[string]string{}
	for name := range header {
		headers[name] = header.Get(name)
	}
	encoded, err := json.Marshal(map[string]any{"headers": headers, "body": body})
	if err != nil {
		return Answer(http.StatusInternalServerError, "encoding the delivery: "+err.Error())
	}
	return plugins.Response{Status: http.StatusOK, Header: http.Header{"Content-Type": {"application/json"}}, Body: encoded}
}
