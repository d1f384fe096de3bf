package supervisor

import (
	"cmp"
	"context"
	"encoding/binary"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/internal/names"
	"github.com/fbihub/fbihub/internal/wire"
	pb "github.com/fbihub/fbihub/proto"
)

const (
	defaultReadLimit = 100
	maxReadLimit     = 1000
	seqBytes         = 8
)

// cursorAt is the change that moves a cursor forward. Its space, key and value
// are part of the stored format; no channel's name holds a line feed.
func (session *session) cursorAt(channel, name string, seq uint64) router.Change {
	return router.Change{
		Space: cursorSpace(session.plugin.spec.Name), Key: names.Fold(channel) + "\n" + name,
		Value: binary.BigEndian.AppendUint64(nil, seq), Condition: router.OnlyForward,
	}
}

func (session *session) openCursor(id uint64, open *pb.OpenCursor) error {
	head, err := session.routed.Head(open.Channel)
	if err = cmp.Or(err, checkKey(open.Name)); err != nil {
		return err
	}
	start := head
	if open.FromOldest {
		start = 0
	} else if launchHead, known := session.plugin.heads(names.Fold(open.Channel)); known && !session.isReady {
		// What was accepted while the plugin was still starting is not history.
		start = launchHead
	}
	cursor := session.cursorAt(open.Channel, open.Name, start)
	session.plugin.claim(cursor.Key, start)
	found, err := session.plugin.supervisor.store.Get(cursor.Space, []string{cursor.Key})
	if err != nil {
		return err
	}
	if len(found[0].Value) == seqBytes {
		session.reply(&pb.Reply{Id: id, Seq: binary.BigEndian.Uint64(found[0].Value), Head: head})
		return nil
	}
	session.routed.Commit([]router.Change{cursor}, func(err error) {
		if err != nil {
			session.finish(id, err)
		} else {
			session.reply(&pb.Reply{Id: id, Seq: start, Head: head})
		}
	})
	return nil
}

func (session *session) acknowledge(id uint64, acknowledge *pb.Acknowledge) error {
	head, err := session.routed.Head(acknowledge.Channel)
	if err = cmp.Or(err, checkKey(acknowledge.Name)); err != nil {
		return err
	}
	if acknowledge.Seq > head {
		return router.Errorf(router.BadRequest, "cannot acknowledge %d: %s ends at %d", acknowledge.Seq, acknowledge.Channel, head)
	}
	cursor := session.cursorAt(acknowledge.Channel, acknowledge.Name, acknowledge.Seq)
	session.plugin.claim(cursor.Key, acknowledge.Seq)
	return session.commit(id, acknowledge.State, cursor)
}

func (session *session) deleteCursor(id uint64, request *pb.DeleteCursor) error {
	if err := cmp.Or(router.CheckChannel(request.Channel), checkKey(request.Name)); err != nil {
		return err
	}
	cursor := session.cursorAt(request.Channel, request.Name, 0)
	session.plugin.disclaim(cursor.Key)
	return session.commit(id, nil, router.Change{Space: cursor.Space, Key: cursor.Key, Delete: true})
}

func (session *session) readHistory(id uint64, read *pb.Read) error {
	if !session.reads.TryAcquire(1) {
		return router.Errorf(router.TooMany, "at most %d Reads may be waiting", maxReads)
	}
	session.workers.Go(func() {
		defer session.reads.Release(1)
		waiting, cancel := context.WithTimeout(session.ctx, wire.ReadWait)
		defer cancel()
		defer session.plugin.supervisor.whenAsked(cancel)()
		for {
			end, replied := session.replyWithPage(id, read, !read.Wait || waiting.Err() != nil)
			if replied {
				return
			}
			session.routed.AwaitHistory(waiting, read.Channel, end)
		}
	})
	return nil
}

// replyWithPage answers a Read if there are events or evenIfEmpty is set. Otherwise it returns the seq to wait past.
func (session *session) replyWithPage(id uint64, read *pb.Read, evenIfEmpty bool) (end uint64, replied bool) {
	if session.pages.Acquire(session.ctx, 1) != nil {
		return 0, true
	}
	defer session.pages.Release(1)
	page, err := session.routed.History(read.Channel, read.After, int(min(cmp.Or(read.Limit, defaultReadLimit), maxReadLimit)))
	if err != nil {
		session.finish(id, err)
		return 0, true
	}
	if len(page.Events) == 0 && !evenIfEmpty {
		return page.After, false
	}
	reply := &pb.Reply{Id: id, Head: page.Head, Gap: page.After > read.After}
	for index := range page.Events {
		reply.Events = append(reply.Events, encodeEvent(&page.Events[index]))
	}
	session.outbox.sendLarge(session.ctx, reply)
	return 0, true
}
