GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
BUF           := github.com/bufbuild/buf/cmd/buf@v1.75.0
PROTOC_GO     := google.golang.org/protobuf/cmd/protoc-gen-go@v1.36.12
PROTOC_GRPC   := google.golang.org/grpc/cmd/protoc-gen-go-grpc@v1.6.2
NFPM          := github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.48.0
TOOLS         := $(CURDIR)/bin/tools

export FBIHUB_NATS_SERVER ?= $(TOOLS)/nats-server

# The race detector needs a C compiler.
RACE := $(shell [ "$$(go env CGO_ENABLED)" = 1 ] && command -v "$$(go env CC)" >/dev/null 2>&1 && echo -race)
# The end-to-end tests mostly wait, so more of them run at once than there are cores.
# They drive a binary that Go's test cache knows nothing of, hence -count=1. Vetting is left to lint.
GO_TEST = FBIHUB_BINARY="$(CURDIR)/bin/fbihub-test" go test $(RACE) -vet=off -count=1 -parallel 6 -timeout 10m

PYTHON_FOLDERS = $(sort $(dir $(shell find . \( -path ./test -o -name node_modules -o -name '.?*' \) -prune -o -name '*.py' -print)))

.PHONY: build run test test-binary interop soak soak-faults soak-memory bench lint lint-go lint-scripts proto dist packages clean

build:
	CGO_ENABLED=0 go build -o bin/fbihub ./cmd/fbihub

run: build
	@exec bin/fbihub serve

test-binary:
	go build $(RACE) -o bin/fbihub-test ./cmd/fbihub

# Its version is in go.mod. The flags are those of the packages, as for nfpm below.
bin/tools/nats-server: go.mod
	CGO_ENABLED=0 go build -trimpath -o $@ github.com/nats-io/nats-server/v2

test: test-binary bin/tools/nats-server
	$(GO_TEST) ./...

interop: test-binary
	test/interop/install.sh
	$(GO_TEST) -tags interop ./test/interop/...

# These know nothing of the store's file, so they also run with each hub as a cluster of its own.
ON_EITHER_STORE := fbi jstp bayeux forst tenthbit protocols plugins script webhook shortener gitpoll mailinglist irc

# The tests that send too much, or too many.
HUNGRY := Soak|Flood|Large|Huge|Oversize|Limit|Slow|BadPackets|BadRequests|BadFeeds

# The long runs go without the race detector, which would slow them and hide their use of memory.
# The first two mostly wait, so they run side by side.
soak: build bin/tools/nats-server
	test/interop/install.sh
	$(MAKE) -j2 --output-sync soak-faults soak-memory
	FBIHUB_CLUSTER=1 FBIHUB_BINARY="$(CURDIR)/bin/fbihub" go test -count=1 -parallel 6 -timeout 20m $(addprefix ./test/,$(ON_EITHER_STORE))

soak-faults:
	FBIHUB_SOAK=1 FBIHUB_BINARY="$(CURDIR)/bin/fbihub" go test -count=1 -parallel 4 -timeout 40m -v -run Soak ./test/faults

# The kernel refuses any process more than 1 GiB of data.
soak-memory:
	FBIHUB_SOAK=1 FBIHUB_BINARY="$(CURDIR)/bin/fbihub" go test -count=1 -timeout 20m -exec 'prlimit --data=1073741824' -run '$(HUNGRY)' $(filter-out ./test/faults ./test/interop,$(patsubst %/,./%,$(sort $(dir $(wildcard test/*/*_test.go)))))

# BENCH takes flags and parts, as in: make bench BENCH="-rounds 3 routing"
bench: build bin/tools/nats-server
	test/interop/install.sh bench
	CGO_ENABLED=0 go build -o bin/bench ./test/bench
	ulimit -n "$$(ulimit -Hn)" && bin/bench $(BENCH)

lint: lint-go lint-scripts

lint-go:
	go vet ./...
	GOBIN="$(TOOLS)" go install $(GOLANGCI_LINT)
	"$(TOOLS)/golangci-lint" run

# Debian's Python is named because it has the stubs. Each folder is a program of its own to mypy.
lint-scripts:
	test/interop/install.sh lint
	/usr/bin/python3 -m flake8 --config test/lint/flake8.ini
	for folder in $(PYTHON_FOLDERS); do /usr/bin/python3 -m mypy --config-file test/lint/mypy.ini "$$folder" || exit; done
	test/node_modules/.bin/eslint --config test/lint/eslint.config.mjs --max-warnings 0
	test/node_modules/.bin/tsc --project test/lint

# The Python code needs Debian's protoc 3.21, whose output runs on that version of protobuf and on later ones.
proto:
	for tool in $(BUF) $(PROTOC_GO) $(PROTOC_GRPC); do GOBIN="$(TOOLS)" go install $$tool || exit; done
	cd proto && export PATH="$(TOOLS):$$PATH" && buf lint && buf generate
	protoc -Iproto --python_out=plugins/examples/python --pyi_out=plugins/examples/python fbihub.proto

# PLATFORMS picks fewer, as in: make dist PLATFORMS=linux/amd64
PLATFORMS ?= linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64

dist: bin/tools/nfpm
	packaging/dist.sh "archive deb" $(PLATFORMS)

packages: bin/tools/nfpm
	packaging/test.sh

# The flags are those of the packages, so that the standard library is compiled once for both.
bin/tools/nfpm:
	CGO_ENABLED=0 GOBIN="$(TOOLS)" go install -trimpath $(NFPM)

clean:
	rm -rf bin dist

include test/fuzz.mk
