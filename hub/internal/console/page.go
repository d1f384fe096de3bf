package console

import (
	"bytes"
	"html"
	"net/http"
	"net/url"
)

// servePage names one script by its whole path. A proxy that strips /hub shows
// the page there too, without the slash that its relative addresses need.
func (console *Console) servePage(writer http.ResponseWriter, _ *http.Request) {
	page, _ := embedded.ReadFile("static/index.html")
	if prefix := console.PublicPath(); prefix != "" {
		address := html.EscapeString((&url.URL{Path: prefix + "/console/slash.mjs"}).EscapedPath())
		page = bytes.Replace(page, []byte("</head>"), []byte(`  <script type="module" src="`+address+"\"></script>\n</head>"), 1)
	}
	writer.Header().Set("Content-Type", "text/html; charset=utf-8")
	_, _ = writer.Write(page)
}

// addSlash redirects by a relative address, which holds under any prefix.
func addSlash(writer http.ResponseWriter, _ *http.Request) {
	writer.Header().Set("Location", "console/")
	writer.WriteHeader(http.StatusTemporaryRedirect)
}
