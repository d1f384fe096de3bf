package plugins

import (
	"context"
	"net/http"
	"sync"

	pb "github.com/fbihub/fbihub/proto"
)

// mostTraced is how many of a delivery's events the hub keeps on record.
const mostTraced = 20

// trace notes what is published under the context of one delivery.
type trace struct {
	mutex                        sync.Mutex
	events                       []*pb.Subject
	tried, published, duplicated bool
}

type traceKey struct{}

// RecordFetched calls take for a delivery that is no request, such as one that was
// fetched, and puts it on record for `fbihub why` as it would an [HTTPHandler]'s.
func (hub *Hub) RecordFetched(ctx context.Context, take func(ctx context.Context) Response) Response {
	var response Response
	delivery := hub.trace(ctx, func(ctx context.Context) Response {
		response = take(ctx)
		return response
	})
	if delivery.Cause = validText("fetched: " + response.Outcome); response.Status >= http.StatusBadRequest {
		delivery.Result = "failed"
	}
	hub.record(delivery)
	return response
}

// RecordMissed tells `fbihub why` of something that should have come, and never did.
func (hub *Hub) RecordMissed(what string) {
	hub.record(&pb.Delivery{Result: "missed", Cause: validText(what)})
}

func (hub *Hub) record(delivery *pb.Delivery) {
	// It fails only when the plugin is ending.
	_ = hub.session.send(hub.ctx, &pb.Request{Call: &pb.Request_Record{Record: delivery}})
}

// trace gives no result unless a publish or an id shows that the sender is genuine.
func (hub *Hub) trace(ctx context.Context, take func(ctx context.Context) Response) *pb.Delivery {
	trace := &trace{}
	hub.tracing.Add(1)
	response := take(context.WithValue(ctx, traceKey{}, trace))
	hub.tracing.Add(-1)
	trace.mutex.Lock()
	defer trace.mutex.Unlock()
	delivery := &pb.Delivery{Id: validText(response.DeliveryID), Events: trace.events}
	switch {
	case !trace.tried && response.DeliveryID == "":
	case response.Status >= http.StatusInternalServerError:
		delivery.Result = "failed"
	case response.Status >= http.StatusBadRequest:
	case trace.published:
		delivery.Result = "published"
	case trace.duplicated || response.Repeated:
		delivery.Result = "repeated"
	default:
		delivery.Result = "ignored"
	}
	return delivery
}

func (hub *Hub) notePublish(ctx context.Context, target string, receipt Receipt, err error) {
	if hub.tracing.Load() == 0 {
		return
	}
	trace, isTraced := ctx.Value(traceKey{}).(*trace)
	if !isTraced {
		return
	}
	trace.mutex.Lock()
	defer trace.mutex.Unlock()
	switch trace.tried = true; {
	case err != nil:
	case receipt.Duplicate:
		trace.duplicated = true
	default:
		if trace.published = true; receipt.Seq != 0 && len(trace.events) < mostTraced {
			trace.events = append(trace.events, &pb.Subject{Channel: validText(target), Seq: receipt.Seq})
		}
	}
}
