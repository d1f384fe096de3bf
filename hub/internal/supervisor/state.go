package supervisor

import (
	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
	pb "github.com/fbihub/fbihub/proto"
)

const (
	maxKeyBytes   = 1024
	maxValueBytes = 8 << 20
	maxKeysPerGet = 10_000
	listLength    = 1000
)

// stateSpace is where a plugin's state lives in the store. It is part of the stored format.
func (session *session) stateSpace() string { return "state/" + names.Fold(session.plugin.spec.Name) }

func checkKey(key string) error {
	if key == "" || len(key) > maxKeyBytes {
		return router.Errorf(router.BadRequest, "a key or cursor name needs 1 to %d bytes, and this one has %d", maxKeyBytes, len(key))
	}
	return nil
}

func (session *session) changes(requested []*pb.StateChange) ([]router.Change, error) {
	var changes []router.Change
	for _, request := range requested {
		if err := checkKey(request.Key); err != nil {
			return nil, err
		}
		if len(request.Value) > maxValueBytes {
			return nil, router.Errorf(router.TooLarge, "the value of %q is over %d bytes", request.Key, maxValueBytes)
		}
		change := router.Change{Space: session.stateSpace(), Key: request.Key, Value: request.Value, Delete: request.Delete}
		if condition, ok := request.Condition.(*pb.StateChange_IfVersion); ok {
			change.Condition, change.Version = router.IfVersion, condition.IfVersion
		} else if request.GetIfAbsentOrSame() {
			change.Condition = router.IfAbsentOrSame
		}
		changes = append(changes, change)
	}
	return changes, nil
}

// commit writes the plugin's changes together with the hub's own.
func (session *session) commit(id uint64, requested []*pb.StateChange, own ...router.Change) error {
	changes, err := session.changes(requested)
	if err == nil {
		session.routed.Commit(append(changes, own...), func(err error) { session.finish(id, err) })
	}
	return err
}

func (session *session) getState(id uint64, get *pb.GetState) error {
	if len(get.Keys) > maxKeysPerGet {
		return router.Errorf(router.TooMany, "GetState takes at most %d keys", maxKeysPerGet)
	}
	entries, err := session.plugin.supervisor.store.Get(session.stateSpace(), get.Keys)
	return session.sendEntries(id, entries, err)
}

func (session *session) listState(id uint64, list *pb.ListState) error {
	entries, err := session.plugin.supervisor.store.List(session.stateSpace(), list.Prefix, list.After, listLength)
	return session.sendEntries(id, entries, err)
}

func (session *session) sendEntries(id uint64, entries []router.Entry, err error) error {
	if err != nil {
		return err
	}
	reply := &pb.Reply{Id: id}
	for _, entry := range entries {
		reply.Entries = append(reply.Entries, &pb.Entry{Key: entry.Key, Value: entry.Value, Version: entry.Version})
	}
	session.outbox.sendLarge(session.ctx, reply)
	return nil
}
