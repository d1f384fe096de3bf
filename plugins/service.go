package plugins

import (
	"context"
	"errors"
	"net/http"
	"strings"
	"sync/atomic"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	pb "github.com/fbihub/fbihub/proto"
)

// service puts a Plugin behind the gRPC contract.
type service struct {
	pb.UnimplementedPluginServer
	plugin Plugin
	ended  func()
	hub    atomic.Pointer[Hub]
}

func (service *service) Configure(_ context.Context, request *pb.ConfigureRequest) (*pb.ConfigureResponse, error) {
	manifest, err := service.plugin.Configure(Config{
		Name:       request.Name,
		Settings:   request.Settings,
		HubName:    request.HubName,
		HubVersion: request.HubVersion,
		PublicURL:  request.PublicUrl,
		CacheDir:   request.CacheDir,
	})
	if err != nil {
		return &pb.ConfigureResponse{Problems: problemsOf(err)}, nil
	}
	response := &pb.ConfigureResponse{
		Needs:        &pb.Rights{Subscribe: manifest.Subscribe, Publish: manifest.Publish},
		HttpPrefixes: manifest.HTTPPrefixes,
		Enriches:     manifest.Enriches,
	}
	response.TakesBasicAuth = manifest.TakesBasicAuth
	response.Listens = manifest.Listens
	if warnings := errors.Join(manifest.Warnings...); warnings != nil {
		response.Warnings = problemsOf(warnings)
	}
	for _, destination := range manifest.Destinations {
		response.Destinations = append(response.Destinations, &pb.Destination{
			Name: validText(destination.Name), Address: validText(destination.Address), Forwards: destination.Forwards,
		})
	}
	_, response.ServesHttp = service.plugin.(HTTPHandler)
	for _, command := range manifest.Commands {
		response.Commands = append(response.Commands, &pb.Command{
			Name: command.Name, Usage: command.Usage, Help: command.Help, AdminOnly: command.AdminOnly,
		})
	}
	return response, nil
}

func (service *service) Run(stream pb.Plugin_RunServer) error {
	hub := newHub(stream)
	if !service.hub.CompareAndSwap(nil, hub) {
		return status.Error(codes.FailedPrecondition, "Run was called twice")
	}
	defer service.ended()
	return hub.run(service.plugin)
}

func (service *service) HandleHttp(ctx context.Context, request *pb.HttpRequest) (*pb.HttpResponse, error) {
	handler, ok := service.plugin.(HTTPHandler)
	if !ok {
		return service.UnimplementedPluginServer.HandleHttp(ctx, request)
	}
	header := http.Header{}
	for name, value := range request.Headers {
		header.Set(name, value)
	}
	var (
		response Response
		err      error
	)
	hub := service.hub.Load()
	delivery := hub.trace(ctx, func(ctx context.Context) Response {
		response, err = handler.HandleHTTP(ctx, hub, Request{
			ID:           request.Id,
			Method:       request.Method,
			Path:         request.Path,
			Query:        request.Query,
			Header:       header,
			Body:         request.Body,
			FromOperator: request.FromOperator,
		})
		return response
	})
	if err != nil {
		return nil, err
	}
	headers := make(map[string]string, len(response.Header))
	for name, values := range response.Header {
		headers[name] = validText(strings.Join(values, ", "))
	}
	return &pb.HttpResponse{
		Status: uint32(response.Status), Headers: headers, Body: response.Body, Outcome: validText(response.Outcome), Delivery: delivery,
	}, nil
}

func (service *service) Enrich(ctx context.Context, request *pb.EnrichRequest) (*pb.EnrichResponse, error) {
	enricher, ok := service.plugin.(Enricher)
	if !ok {
		return service.UnimplementedPluginServer.Enrich(ctx, request)
	}
	enrichment, err := enricher.Enrich(ctx, service.hub.Load(), eventOf(request.Event))
	if err != nil {
		return nil, err
	}
	return &pb.EnrichResponse{Data: enrichment.Data, State: encodeChanges(enrichment.State)}, nil
}
