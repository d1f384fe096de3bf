version: "2"
run:
  build-tags: [interop]
linters:
  default: standard
  enable: [bodyclose, errorlint, misspell, nolintlint, unconvert, unparam]
  settings:
    misspell:
      mode: restricted
  exclusions:
    rules:
      # These two close the body themselves.
      - linters: [bodyclose]
        source: 'websocket\.Dial\(|MakeFullRequestWithResp\('
formatters:
  enable: [gofmt, goimports]
  settings:
    goimports:
      local-prefixes: [github.com/fbihub/fbihub]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
