package why

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/fbihub/fbihub/hub/internal/supervisor"
	pb "github.com/fbihub/fbihub/proto"
)

const (
	// Of other hubs' questions, so many are answered at once, and so many wait.
	answerers, mostQuestions = 16, 64
	// meshTime is what the way to another hub and back may add.
	meshTime = 500 * time.Millisecond
)

// Hubs is the way to the hub of a cluster on which an output runs.
type Hubs interface {
	Name() string
	AskHolder(plugin string, question []byte, patience time.Duration) ([]byte, error)
	AnswerAsHolder(take func(question []byte, answer func([]byte)))
}

// relayed is a call or its answer between hubs, as JSON.
type relayed struct {
	Plugin  string `json:"plugin,omitempty"`
	Method  string `json:"method,omitempty"`
	Message []byte `json:"message,omitempty"` // in protobuf
	Error   string `json:"error,omitempty"`
}

type question struct {
	data   []byte
	answer func([]byte)
}

func patienceFor(method string) time.Duration {
	if method == pb.Output_SayTest_FullMethodName {
		return testPatience
	}
	return inspectPatience
}

// call reaches an output wherever it runs.
func (teller *Teller) call(ctx context.Context, output supervisor.Output, method string, request, response proto.Message) error {
	if teller.others == nil || output.State == supervisor.Running {
		return teller.callHere(ctx, output.Name, method, request, response)
	}
	message, err := proto.Marshal(request)
	if err != nil {
		return err
	}
	data, _ := json.Marshal(relayed{Plugin: output.Name, Method: method, Message: message}) // no field can fail
	var answer relayed
	if data, err = teller.others.AskHolder(output.Name, data, patienceFor(method)+meshTime); err != nil || json.Unmarshal(data, &answer) != nil {
		return errors.New("no hub answers for the plugin")
	}
	switch answer.Error {
	case "":
		return proto.Unmarshal(answer.Message, response)
	case supervisor.ErrNoOutput.Error():
		return supervisor.ErrNoOutput
	}
	return errors.New(answer.Error)
}

func (teller *Teller) callHere(ctx context.Context, plugin, method string, request, response proto.Message) error {
	ctx, cancel := context.WithTimeout(ctx, patienceFor(method))
	defer cancel()
	return teller.supervisor.CallOutput(ctx, plugin, method, request, response)
}

// takeQuestion leaves one unanswered if too many wait.
func (teller *Teller) takeQuestion(data []byte, answer func([]byte)) {
	select {
	case teller.questions <- question{data, answer}:
	default:
	}
}

func (teller *Teller) answerQuestions(ctx context.Context) {
	if teller.others == nil {
		return
	}
	var workers sync.WaitGroup
	for range answerers {
		workers.Go(func() {
			for {
				select {
				case <-ctx.Done():
					return
				case question := <-teller.questions:
					message, err := teller.answer(ctx, question.data)
					answer := relayed{Message: message}
					if err != nil {
						answer.Error = err.Error()
					}
					data, _ := json.Marshal(answer) // no field can fail
					question.answer(data)
				}
			}
		})
	}
	workers.Wait()
}

func (teller *Teller) answer(ctx context.Context, data []byte) ([]byte, error) {
	var (
		asked             relayed
		request, response proto.Message
	)
	if err := json.Unmarshal(data, &asked); err != nil {
		return nil, err
	}
	switch asked.Method {
	case pb.Output_Inspect_FullMethodName:
		request, response = &pb.InspectRequest{}, &pb.InspectResponse{}
	case pb.Output_SayTest_FullMethodName:
		request, response = &pb.SayTestRequest{}, &pb.SayTestResponse{}
	default:
		return nil, fmt.Errorf("the hub does not know the call %q", asked.Method)
	}
	if err := proto.Unmarshal(asked.Message, request); err != nil {
		return nil, err
	}
	if err := teller.callHere(ctx, asked.Plugin, asked.Method, request, response); err != nil {
		return nil, err
	}
	return proto.Marshal(response)
}
