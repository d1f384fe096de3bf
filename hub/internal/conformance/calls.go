package conformance

import (
	"context"
	"crypto/rand"
	"encoding/json"
	"fmt"
	"net/http"

	"github.com/fbihub/fbihub/hub/internal/rawjson"
	"github.com/fbihub/fbihub/internal/names"
	pb "github.com/fbihub/fbihub/proto"
)

func (exam *exam) http() outcome {
	if !exam.trial.Manifest().ServesHttp {
		return skip("it does not set serves_http")
	}
	ctx, cancel := context.WithTimeout(exam.ctx, exam.Timeout)
	defer cancel()
	response, err := exam.trial.HandleHTTP(ctx, &pb.HttpRequest{
		Id: rand.Text(), Method: http.MethodPost, Path: "/hooks/" + pluginName,
		Headers: map[string]string{"content-type": "application/json"}, Body: []byte("{}"),
	})
	if err != nil {
		return fail(err, "Serve HandleHttp, and answer a request that you cannot use with a 4xx status; or do not set serves_http.")
	}
	if code := response.Status; code != 0 && (code < http.StatusOK || code > 599) {
		return fail(fmt.Sprintf("it answered with the status %d", code), "Use a status from 200 to 599.")
	}
	return pass
}

func (exam *exam) enriches() outcome {
	patterns := exam.trial.Manifest().Enriches
	if len(patterns) == 0 {
		return skip("it lists no channel in enriches")
	}
	for _, pattern := range patterns {
		channel := concrete(names.Fold(pattern))
		if err := exam.enrich(channel); err != nil {
			return fail(fmt.Sprintf("on %.80q: %v", channel, err), "Answer Enrich with no data, or with JSON that keeps an array's elements in number and order.")
		}
	}
	return pass
}

func (exam *exam) enrich(channel string) error {
	ctx, cancel := context.WithTimeout(exam.ctx, exam.Timeout)
	defer cancel()
	data, err := json.Marshal(sample(channel))
	if err != nil {
		return err
	}
	response, err := exam.trial.Enrich(ctx, &pb.Event{Origin: callerName, Target: channel, Data: data})
	if err != nil || len(response.Data) == 0 {
		return err
	}
	if _, err := rawjson.Clean(response.Data); err != nil {
		return err
	}
	var before, after []json.RawMessage
	if json.Unmarshal(data, &before) == nil && (json.Unmarshal(response.Data, &after) != nil || len(after) != len(before)) {
		return fmt.Errorf("an array of %d became %.80q", len(before), response.Data)
	}
	return nil
}
