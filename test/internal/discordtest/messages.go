package discordtest

import (
	"cmp"
	"encoding/json"
	"fmt"
	"math"
	"net/http"
	"slices"
	"strconv"
	"time"
	"unicode/utf8"
)

// Message is one that the bot sent.
type Message struct {
	Channel         string `json:"-"`
	Content         string
	Flags           int
	Nonce           string
	EnforceNonce    bool                      `json:"enforce_nonce"`
	AllowedMentions *struct{ Parse []string } `json:"allowed_mentions"`
}

type bucket struct {
	used int
	ends time.Time
}

func (server *Server) post(writer http.ResponseWriter, request *http.Request) {
	message := Message{Channel: cmp.Or(request.PathValue("channel"), request.URL.Query().Get("thread_id"), Channel)}
	decoder := json.NewDecoder(request.Body)
	decoder.DisallowUnknownFields()
	if decoder.Decode(&message) != nil || request.Header.Get("Content-Type") != "application/json" {
		server.refuse(writer, Refusal{Status: http.StatusBadRequest, Code: 50109, Message: "The request body contains invalid JSON."})
		return
	}
	if request.PathValue("webhook") != "" && (request.URL.Query().Get("wait") != "true" || message.Nonce != "") {
		server.t.Errorf("a webhook's message has a nonce, or does not wait for confirmation: %+v", message)
	}
	switch wait, queued := server.spend(writer.Header(), request.URL.Path), server.refusals[message.Channel]; {
	case wait > 0:
		server.refuse(writer, Refusal{Status: http.StatusTooManyRequests, RetryAfter: wait})
	case len(queued) > 0:
		server.refusals[message.Channel] = queued[1:]
		server.refuse(writer, queued[0])
	case message.Content == "":
		server.refuse(writer, Refusal{Status: http.StatusBadRequest, Code: 50006, Message: "Cannot send an empty message"})
	case utf8.RuneCountInString(message.Content) > 2000:
		answer(writer, http.StatusBadRequest, object{"code": 50035, "message": "Invalid Form Body", "errors": object{"content": object{}}})
	case len(message.Nonce) > 25, message.Flags&^(1<<2|1<<12) != 0:
		server.refuse(writer, Refusal{Status: http.StatusBadRequest, Code: 50035, Message: "Invalid Form Body"})
	default:
		if !message.EnforceNonce || !slices.ContainsFunc(server.messages, func(old Message) bool { return old.Nonce == message.Nonce }) {
			server.messages = append(server.messages, message)
		}
		answer(writer, http.StatusOK, object{"id": strconv.Itoa(len(server.messages)), "channel_id": message.Channel, "content": message.Content})
	}
}

// spend counts a request against its route, and returns how long it is too early.
func (server *Server) spend(header http.Header, route string) time.Duration {
	const limit = 5
	now := time.Now()
	if old := server.buckets[route]; old == nil || !now.Before(old.ends) {
		server.buckets[route] = &bucket{ends: now.Add(server.Window)}
	}
	bucket := server.buckets[route]
	bucket.used++
	header.Set("X-RateLimit-Limit", strconv.Itoa(limit))
	header.Set("X-RateLimit-Remaining", strconv.Itoa(max(0, limit-bucket.used)))
	header.Set("X-RateLimit-Reset-After", fmt.Sprintf("%.3f", (bucket.ends.Sub(now)+time.Millisecond).Seconds()))
	if bucket.used > limit {
		return bucket.ends.Sub(now)
	}
	return 0
}

func (server *Server) refuse(writer http.ResponseWriter, refusal Refusal) {
	if refusal.Status != http.StatusTooManyRequests {
		answer(writer, refusal.Status, object{"code": refusal.Code, "message": refusal.Message})
		return
	}
	server.limited++
	writer.Header().Set("Retry-After", fmt.Sprint(math.Ceil(refusal.RetryAfter.Seconds())))
	if refusal.Global {
		writer.Header().Set("X-RateLimit-Global", "true")
	}
	answer(writer, refusal.Status, object{"message": "You are being rate limited.", "retry_after": refusal.RetryAfter.Seconds(), "global": refusal.Global})
}

// Refuse gives the answer to a channel's next message.
func (server *Server) Refuse(channel string, refusal Refusal) {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	server.refusals[channel] = append(server.refusals[channel], refusal)
}

// Limited counts the answers with the status 429.
func (server *Server) Limited() int {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	return server.limited
}

// Messages returns those in a channel, oldest first.
func (server *Server) Messages(channel string) []Message {
	server.mutex.Lock()
	defer server.mutex.Unlock()
	return slices.DeleteFunc(slices.Clone(server.messages), func(message Message) bool { return message.Channel != channel })
}
