// Package fbihub holds the files that `fbihub plugin new` writes. It is here
// because go:embed reaches only downwards. To write a plugin, import
// [github.com/fbihub/fbihub/plugins].
package fbihub

import "embed"

// Source holds the examples, the contract and the Go SDK, at their paths in the
// repository. Which files it holds may change with any version.
//
//go:embed go.mod go.sum proto/*.go proto/fbihub.proto plugins/*.go plugins/payload/*.go
//go:embed internal/wire/*.go internal/names/*.go internal/settings/*.go
//go:embed plugins/announce/*.go internal/backoff/*.go internal/colored/*.go internal/web/*.go
//go:embed plugins/examples/go/*.go plugins/examples/output/*.go
//go:embed plugins/examples/python/*.py plugins/examples/python/*.pyi plugins/examples/python/requirements.txt
//go:embed plugins/examples/node/*.js plugins/examples/node/package.json
var Source embed.FS
