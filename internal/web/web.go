// Package web makes the HTTP requests of built-in plugins, whose URLs and headers may be secrets,
// and lets a server refuse a body so that its sender learns why.
package web

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"time"
)

const (
	largestAnswer = 1 << 20
	longestWait   = 24 * time.Hour
)

// NewClient returns a client that follows no redirect, since one would hand the secret to whomever it names.
func NewClient(timeout time.Duration) *http.Client {
	return &http.Client{Timeout: timeout, CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }}
}

// Answer is a response. Its body is cut at 1 MiB, unless [DoUpTo] says otherwise.
type Answer struct {
	Status int
	Header http.Header
	Body   []byte
}

// OK reports whether the status is 2xx.
func (answer Answer) OK() bool { return answer.Status/100 == 2 }

// String gives the status in our own words: the server's may repeat the URL.
func (answer Answer) String() string {
	return strings.TrimSpace(fmt.Sprintf("HTTP %d %s", answer.Status, http.StatusText(answer.Status)))
}

// Post sends a body, as JSON unless the header says otherwise. Its error does not hold the URL.
func Post(ctx context.Context, client *http.Client, address string, header http.Header, body []byte) (Answer, error) {
	return Do(ctx, client, http.MethodPost, address, header, body)
}

// Do is as [Post], with any method.
func Do(ctx context.Context, client *http.Client, method, address string, header http.Header, body []byte) (Answer, error) {
	return DoUpTo(ctx, client, method, address, header, body, largestAnswer)
}

// DoUpTo is as [Do], but cuts the answer at limit bytes.
func DoUpTo(ctx context.Context, client *http.Client, method, address string, header http.Header, body []byte, limit int64) (Answer, error) {
	request, err := http.NewRequestWithContext(ctx, method, address, bytes.NewReader(body))
	if err != nil {
		return Answer{}, errors.New("the URL is malformed")
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
	}
	for name, values := range header {
		request.Header[http.CanonicalHeaderKey(name)] = values
	}
	response, err := client.Do(request)
	if err != nil {
		return Answer{}, WithoutURL(err)
	}
	defer func() { _ = response.Body.Close() }()
	// The status tells the request's fate, even if the rest is lost.
	content, _ := io.ReadAll(io.LimitReader(response.Body, limit))
	return Answer{Status: response.StatusCode, Header: response.Header, Body: content}, nil
}

// WithoutURL returns the cause in an error of [http.Client.Do], which itself names the URL.
func WithoutURL(err error) error {
	if failed, is := errors.AsType[*url.Error](err); is {
		return failed.Err
	}
	return err
}

// RetryAfter reads that header, as seconds or as a date. It returns 0 if there is none, and a day at most.
func RetryAfter(header http.Header) time.Duration {
	text := strings.TrimSpace(header.Get("Retry-After"))
	if seconds, err := strconv.ParseFloat(text, 64); err == nil && seconds > 0 {
		return time.Duration(min(seconds, longestWait.Seconds()) * float64(time.Second))
	}
	if date, err := http.ParseTime(text); err == nil {
		return min(max(0, time.Until(date)), longestWait)
	}
	return 0
}

// CheckURL says, without repeating it, why a setting is no address to send requests to.
func CheckURL(text string) error {
	address, err := url.Parse(text)
	if err != nil || (address.Scheme != "https" && address.Scheme != "http") || address.Hostname() == "" || strings.ContainsAny(text, " \t") {
		return errors.New("expected a URL that starts with https:// or http:// and holds no space")
	}
	return nil
}
