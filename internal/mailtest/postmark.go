package mailtest

import (
	"crypto/rand"
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/mail"
	"sync/atomic"
	"testing"
)

// Postmark is a running stand-in for Postmark's API.
type Postmark struct {
	*Inbox
	URL   string
	Token string

	t       testing.TB
	failure atomic.Pointer[[2]int]
}

// NewPostmark starts a stand-in. It fails the test if a message would have its links tracked.
func NewPostmark(t testing.TB) *Postmark {
	t.Helper()
	p := &Postmark{Inbox: newInbox(), Token: rand.Text(), t: t}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		status, code, text := p.answer(r)
		w.Header().Set("Content-Type", "application/json")
		w.WriteHeader(status)
		_ = json.NewEncoder(w).Encode(map[string]any{"ErrorCode": code, "Message": text, "MessageID": rand.Text()})
	}))
	t.Cleanup(server.Close)
	p.URL = server.URL
	return p
}

// Fail answers every request with an HTTP status and one of Postmark's error codes.
func (p *Postmark) Fail(status, code int) { p.failure.Store(&[2]int{status, code}) }

// Recover ends [Postmark.Fail].
func (p *Postmark) Recover() { p.failure.Store(nil) }

func (p *Postmark) answer(r *http.Request) (status, code int, text string) {
	switch failure, route := p.failure.Load(), r.Method+" "+r.URL.Path; {
	case failure != nil:
		return failure[0], failure[1], "Failing on purpose"
	case r.Header.Get("X-Postmark-Server-Token") != p.Token:
		return http.StatusUnauthorized, 10, "Bad server token"
	case r.Header.Get("Accept") != "application/json" || r.Header.Get("Content-Type") != "application/json":
		return http.StatusUnprocessableEntity, 409, "JSON required"
	case route == "GET /server":
		return http.StatusOK, 0, "OK"
	case route != "POST /email":
		return http.StatusNotFound, 0, "Not found"
	}
	var body struct {
		From, To, Subject, TextBody, HTMLBody, MessageStream, TrackLinks string
		TrackOpens                                                       bool
	}
	if json.NewDecoder(r.Body).Decode(&body) != nil {
		return http.StatusUnprocessableEntity, 402, "Invalid JSON"
	}
	from, fromErr := mail.ParseAddress(body.From)
	to, toErr := mail.ParseAddress(body.To)
	if fromErr != nil || toErr != nil || body.MessageStream != "outbound" {
		return http.StatusUnprocessableEntity, 300, "Invalid message"
	}
	if body.TrackLinks != "None" || body.TrackOpens {
		p.t.Errorf("Postmark would track the message to %s", body.To)
	}
	p.add(Message{From: from.Address, To: to.Address, Subject: body.Subject, Text: body.TextBody, HTML: body.HTMLBody})
	return http.StatusOK, 0, "OK"
}
