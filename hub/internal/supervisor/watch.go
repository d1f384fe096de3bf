package supervisor

import (
	"fmt"
	"time"

	pb "github.com/fbihub/fbihub/proto"
)

// doubtPatience replaces the ping timeout of a built-in plugin while a request waits for it, so that its successor
// can answer in time. Any other plugin keeps all its time, since it may do one thing after another.
const doubtPatience = 4 * time.Second

// watch pings the plugin, and returns when it is frozen or gone.
func (session *session) watch() error {
	spec := session.plugin.spec
	var pingedAt time.Time // zero while no ping is out
	timeout := spec.Process.PingTimeout
	for timer := time.NewTimer(timeout / 3); ; {
		select {
		case <-session.ctx.Done():
			return nil
		case <-session.process.runner.exited:
			// Its last frames and the status of Run may still be in the socket.
			select {
			case <-session.ctx.Done():
			case <-time.After(exitPatience):
			}
			return session.process.runner.exitError()
		case <-session.pongs:
			session.answeredAt.Store(time.Now().UnixNano())
			pingedAt, timeout = time.Time{}, spec.Process.PingTimeout
			timer.Reset(timeout / 3)
			continue
		case <-session.doubts:
			if spec.Use != "" {
				timeout = min(timeout, doubtPatience)
			}
		case <-timer.C:
			if !pingedAt.IsZero() {
				return fmt.Errorf("it did not answer a ping within %s", timeout)
			}
		}
		if pingedAt.IsZero() {
			pingedAt = time.Now()
			session.outbox.add(func(frame *pb.HubFrame) { frame.Ping = true })
		}
		timer.Reset(timeout - time.Since(pingedAt))
	}
}

// doubt has the plugin pinged, and reports whether it has answered such a ping of late.
func (session *session) doubt() (isAlive bool) {
	nudge(session.doubts)
	return time.Since(time.Unix(0, session.answeredAt.Load())) < doubtPatience
}
