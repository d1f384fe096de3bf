package conformance

import (
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/fbihub/fbihub/hub/internal/router"
	"github.com/fbihub/fbihub/plugins/payload"
	pb "github.com/fbihub/fbihub/proto"
)

const (
	largeBytes    = 4<<20 + 1<<10
	largePatience = 3 // times the timeout
	receiveRemedy = "Send Receive after Ready, and another each time you have handled a reply."
)

// publish returns once the event is on its way, with its seq.
func (exam *exam) publish(target string, value any) (uint64, error) {
	data, err := json.Marshal(value)
	if err == nil {
		err = exam.caller.Publish(&router.Publication{Target: target, Data: data, Ack: true})
	}
	exam.caller.Settle()
	return exam.record.now().head, err
}

// hand publishes an event and waits until the plugin asks for the next.
func (exam *exam) hand(target string, value any, timeout time.Duration) error {
	if _, err := exam.publish(target, value); err != nil {
		return err
	}
	return exam.await(timeout, exam.trial.Waiting)
}

func (exam *exam) events() outcome {
	if err := exam.await(exam.Timeout, exam.trial.Waiting); err != nil {
		if len(exam.record.now().subscriptions) == 0 {
			return warn("it sends no Receive, so messages to it pile up until it is restarted", receiveRemedy)
		}
		return fail("no Receive: "+err.Error(), receiveRemedy)
	}
	channels := exam.record.now().subscriptions
	if len(channels) == 0 {
		return skip("it subscribes to nothing")
	}
	for _, channel := range channels {
		if err := exam.hand(channel, sample(channel), exam.Timeout); err != nil {
			return fail(fmt.Sprintf("no Receive after an event on %s: %v", channel, err), receiveRemedy)
		}
	}
	return outcome{grade: passed, detail: strings.Join(channels, ", ")}
}

func (exam *exam) largeMessage() outcome {
	if !exam.poll(exam.Timeout/10, exam.trial.Waiting) {
		return skip("no Receive is waiting")
	}
	if err := exam.hand(pluginName, sampleCommand(unknownCommand, strings.Repeat("x", largeBytes)), largePatience*exam.Timeout); err != nil {
		return fail(err, "Lift your gRPC server's limit on received messages, and Reject or ignore what you cannot use.")
	}
	return pass
}

func (exam *exam) commands() []point {
	var points []point
	for index, command := range exam.trial.Manifest().Commands {
		points = append(points, point{fmt.Sprintf("answers the command %.50q", command.Name), func() outcome { return exam.command(index, command) }})
	}
	return points
}

func (exam *exam) command(index int, declared *pb.Command) outcome {
	if words := strings.Fields(declared.Name); len(words) != 1 || words[0] != declared.Name {
		return fail("nobody can type that name", "Name a command with one word, and put its arguments in usage.")
	}
	channel, subscriptions := payload.Commands, exam.record.now().subscriptions
	if !slices.Contains(subscriptions, channel) {
		if channel = payload.IRC; !slices.Contains(subscriptions, channel) {
			return warn("it does not listen for commands", "Subscribe to "+payload.Commands+" before Ready.")
		}
	}
	command := sampleCommand(declared.Name, "")
	if declared.Usage != "" {
		command.Args = "example"
	}
	// A room for each command tells a late reply to an earlier one from a wrong one.
	command.Channel += fmt.Sprint(index)
	exam.record.edit(func(facts *facts) { facts.replies = nil })
	if _, err := exam.publish(channel, command); err != nil {
		return fail(err, "")
	}
	const remedy = `Publish {"server":…,"channel":…,"message":"…"} to the event's origin, with the command's server and channel.`
	var result outcome
	err := exam.await(exam.Timeout/2, func() bool {
		for _, data := range exam.record.now().replies {
			var reply payload.Reply
			switch err := json.Unmarshal(data, &reply); {
			case err != nil || reply.Message == "" || reply.Server != command.Server || !strings.HasPrefix(reply.Channel, sampleRoom):
				result = fail(fmt.Sprintf("its reply is malformed: %.200s", data), remedy)
			case reply.Channel == command.Channel:
				result = outcome{grade: passed, detail: fmt.Sprintf("%.80q", reply.Message)}
			default:
				continue
			}
			return true
		}
		return false
	})
	if err != nil {
		return warn("no reply reached the origin: "+err.Error(), remedy)
	}
	return result
}

func (exam *exam) cursors() outcome {
	// A plugin may open its cursors a moment after Ready.
	if !exam.poll(exam.Timeout/20, func() bool { return len(exam.record.now().cursors) > 0 }) {
		return skip("it opens none")
	}
	heads := map[string]uint64{}
	for cursor := range exam.record.now().cursors {
		var err error
		if heads[cursor.channel] == 0 {
			heads[cursor.channel], err = exam.publish(cursor.channel, sample(cursor.channel))
		}
		if err == nil {
			err = exam.await(exam.Timeout, func() bool { return exam.record.now().cursors[cursor] >= heads[cursor.channel] })
		}
		if err == nil {
			continue
		}
		cause := fmt.Sprintf("%.50q on %s: %v", cursor.name, cursor.channel, err)
		if exam.record.now().unhealthy {
			return warn(cause, "It reports that it is unhealthy; test it again where it can reach its destination.")
		}
		return fail(cause, "Read with wait set, act, and Acknowledge the last seq, or each restart repeats those events.")
	}
	return pass
}
