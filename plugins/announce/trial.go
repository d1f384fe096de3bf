package announce

import (
	"context"
	"crypto/rand"
	"errors"
	"strings"

	"github.com/fbihub/fbihub/plugins"
	"github.com/fbihub/fbihub/plugins/payload"
	pb "github.com/fbihub/fbihub/proto"
)

// SayTest is the plugin contract's.
func (plugin *plugin) SayTest(ctx context.Context, request *pb.SayTestRequest) (*pb.SayTestResponse, error) {
	plugin.inspecting.Lock()
	bots := plugin.bots
	plugin.inspecting.Unlock()
	for _, bot := range bots {
		destination := bot.find(request.Destination.GetName())
		if destination == nil || bot.destination(destination.Channel).Address != request.Destination.GetAddress() {
			continue
		}
		if destination.Forward != nil {
			return testRefused(plugins.CodeBadRequest, errors.New("it takes events, and no lines"))
		}
		if trouble := destination.blocked(); trouble != nil {
			return testRefused(plugins.CodeUnavailable, trouble)
		}
		line := plainLine("", payload.Line{{Text: request.Text}}.String())
		if err := bot.say(ctx, Message{ID: strings.ToLower(rand.Text()[:24]), To: destination.Name, Notice: destination.Notice, draw: line.draw}); err != nil {
			return testRefused(plugins.CodeUnavailable, err)
		}
		return &pb.SayTestResponse{}, nil
	}
	return testRefused(plugins.CodeNotFound, errors.New("the bot is in no such destination"))
}

// blocked says why the bot is not in a destination, if it is not.
func (destination *destination) blocked() error {
	standing := destination.standing()
	destination.bot.mutex.Lock()
	defer destination.bot.mutex.Unlock()
	if destination.inside {
		return nil
	}
	return errors.New(standing.Trouble)
}

func testRefused(code string, cause error) (*pb.SayTestResponse, error) {
	return &pb.SayTestResponse{Error: &pb.Error{Code: code, Message: strings.ToValidUTF8(cause.Error(), "\uFFFD")}}, nil
}
