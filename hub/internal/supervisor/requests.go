package supervisor

import (
	"cmp"
	"context"
	"time"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/wire"
	pb "github.com/fbihub/fbihub/proto"
)

// handle starts one request. Unless it returns an error, it sees to the reply.
func (session *session) handle(received *wire.Request) error {
	request := received.Other
	if request == nil {
		return session.publishPlain(received.Target, received.Data)
	}
	id := request.Id
	if publish := request.GetPublish(); publish != nil {
		return session.publish(id, publish)
	}
	session.routed.Flush()
	switch call := request.Call.(type) {
	case *pb.Request_Receive:
		return session.receive(id)
	case *pb.Request_OpenCursor:
		return session.openCursor(id, call.OpenCursor)
	case *pb.Request_Read:
		return session.readHistory(id, call.Read)
	case *pb.Request_Acknowledge:
		return session.acknowledge(id, call.Acknowledge)
	case *pb.Request_DeleteCursor:
		return session.deleteCursor(id, call.DeleteCursor)
	case *pb.Request_GetState:
		return session.getState(id, call.GetState)
	case *pb.Request_ListState:
		return session.listState(id, call.ListState)
	case *pb.Request_SetState:
		return session.commit(id, call.SetState.Changes)
	case *pb.Request_ListCommands:
		session.outbox.sendLarge(session.ctx, &pb.Reply{Id: id, Commands: session.plugin.supervisor.commands()})
	case *pb.Request_ListDestinations:
		return session.listDestinations(id)
	default:
		session.finish(id, session.perform(request))
	}
	return nil
}

// perform carries out the requests that finish at once and have no result.
func (session *session) perform(request *pb.Request) error {
	switch call := request.Call.(type) {
	case *pb.Request_Ready:
		if !session.isReady {
			session.isReady = true
			close(session.ready)
		}
	case *pb.Request_Pong:
		nudge(session.pongs)
	case *pb.Request_Health:
		status := &session.plugin.status
		session.plugin.supervisor.update(func() { status.Healthy, status.Detail = call.Health.Healthy, printable(call.Health.Detail) })
	case *pb.Request_Record:
		session.plugin.supervisor.record(Delivery{Time: time.Now(), Plugin: session.plugin.spec.Name, Report: call.Record})
	case *pb.Request_Subscribe:
		return session.subscribe(call.Subscribe.Channels)
	case *pb.Request_Unsubscribe:
		session.routed.Unsubscribe(call.Unsubscribe.Channels, nil)
	case *pb.Request_Reject:
		event, reason := call.Reject.Event, call.Reject.Error
		// The payload is only quoted, so one that is not valid is left out.
		data, _ := rawjson.Clean(event.GetData())
		session.routed.Reject(
			router.Event{Origin: event.GetOrigin(), Target: event.GetTarget(), Data: data},
			&router.Error{Code: printable(cmp.Or(reason.GetCode(), router.BadRequest)), Message: printable(reason.GetMessage())},
		)
	default:
		return router.Errorf(router.BadRequest, "this hub does not know the request")
	}
	return nil
}

func (session *session) publishPlain(target string, data []byte) error {
	data, outline, err := rawjson.Scan(data)
	if err != nil {
		return router.Errorf(router.BadRequest, "%v", err)
	}
	return session.routed.Publish(&router.Publication{Target: target, Data: data, Outline: outline})
}

func (session *session) publish(id uint64, publish *pb.Publish) error {
	scan := rawjson.Scan
	if len(publish.ElementKeys) > 0 {
		scan = rawjson.ScanArray
	}
	data, outline, err := scan(publish.Data)
	if err != nil {
		return router.Errorf(router.BadRequest, "%v", err)
	}
	changes, err := session.changes(publish.State)
	if err != nil {
		return err
	}
	publication := router.Publication{
		Target: publish.Target, Data: data, Outline: outline, Key: publish.DedupeKey, ElementKeys: publish.ElementKeys, Changes: changes,
	}
	if id != 0 {
		publication.Ack = id
	}
	return session.routed.Publish(&publication)
}

// subscribe takes all the channels or none, as the contract promises of every request.
func (session *session) subscribe(channels []string) error {
	wishes := make([]router.Wish, len(channels))
	for index, channel := range channels {
		wishes[index].Channel = channel
	}
	var outcome router.Outcome
	if err := session.routed.Subscribe(wishes, func(result router.Outcome) { outcome = result }, nil); err != nil {
		return err
	}
	if len(outcome.Refusals) > 0 {
		session.routed.Unsubscribe(outcome.Added, nil)
		return outcome.Refusals[0].Reason
	}
	return nil
}

func (session *session) enrich(ctx context.Context, event router.Event) (router.Enrichment, error) {
	response, err := session.process.service.Enrich(ctx, &pb.EnrichRequest{Event: encodeEvent(&event)}, session.sizeLimit())
	if err != nil {
		return router.Enrichment{}, err
	}
	var enrichment router.Enrichment
	if len(response.Data) > 0 {
		enrichment.Data = response.Data
	}
	enrichment.Changes, err = session.changes(response.State)
	return enrichment, err
}
