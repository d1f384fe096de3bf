// Command rogue is a plugin for tests that speaks the raw contract, and breaks
// it in the ways that its arguments name. Without any it keeps the contract.
package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log"
	"math"
	"net"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"google.golang.org/grpc"

	pb "github.com/fbihub/fbihub/proto"
)

func has(fault string) bool { return slices.Contains(os.Args[1:], fault) }

func hang() { time.Sleep(time.Hour) }

func must[Value any](value Value, err error) Value {
	if err != nil {
		log.Fatal(err)
	}
	return value
}

func main() {
	actAsChild()
	network, address := "unix", filepath.Join(os.Getenv("PLUGIN_UNIX_SOCKET_DIR"), "rogue")
	switch {
	case has("tcp"):
		network, address = "tcp", "127.0.0.1:0"
	case has("shared-socket"):
		address = filepath.Join(must(os.Getwd()), fmt.Sprint(os.Getpid()))
	}
	listener := must(net.Listen(network, address))
	handshake := fmt.Sprintf("1|1|%s|%s|grpc", network, listener.Addr())
	if has("certificate") {
		handshake += "|" + certificate()
	}
	if has("visited") {
		defer visit(address)()
	}
	fmt.Println(handshake)

	limit := math.MaxInt32
	if has("small-limit") {
		limit = 4 << 20
	}
	server := grpc.NewServer(grpc.MaxRecvMsgSize(limit))
	pb.RegisterPluginServer(server, service{})
	log.Fatal(server.Serve(listener))
}

type service struct{ pb.UnimplementedPluginServer }

func (service) Configure(_ context.Context, request *pb.ConfigureRequest) (*pb.ConfigureResponse, error) {
	if has("freeze-in-configure") {
		hang()
	}
	response := &pb.ConfigureResponse{
		Needs:    &pb.Rights{Subscribe: []string{"#commands", "#commits"}, Publish: []string{"irc"}},
		Commands: []*pb.Command{{Name: "hello"}}, ServesHttp: true, Enriches: []string{"#forge", "#mailinglist"},
	}
	if has("no-needs") {
		response.Needs = nil
	}
	var settings map[string]any
	err := json.Unmarshal(request.Settings, &settings)
	for key := range settings {
		if !has("any-setting") {
			response.Problems = append(response.Problems, &pb.Problem{Key: key, Message: "unknown key"})
		}
	}
	return response, err
}

// HandleHttp tells its environment, or does the deed that the body names.
func (service) HandleHttp(_ context.Context, request *pb.HttpRequest) (*pb.HttpResponse, error) { //nolint:revive // The contract names it.
	if has("bad-status") {
		return &pb.HttpResponse{Status: 42}, nil
	}
	if attempt, found := strings.CutPrefix(string(request.Body), "try "); found {
		return &pb.HttpResponse{Body: []byte(try(attempt))}, nil
	}
	if deed := deeds[string(request.Body)]; deed != nil {
		return &pb.HttpResponse{Body: []byte(deed())}, nil
	}
	return &pb.HttpResponse{Body: []byte(strings.Join(os.Environ(), "\n"))}, nil
}

func (service) Enrich(context.Context, *pb.EnrichRequest) (*pb.EnrichResponse, error) {
	if has("drop-elements") {
		return &pb.EnrichResponse{Data: []byte("[]")}, nil
	}
	return &pb.EnrichResponse{}, nil
}
