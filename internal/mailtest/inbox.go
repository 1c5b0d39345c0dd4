// Package mailtest receives mail for tests: a real SMTP server ([NewSMTP]), a stand-in for Postmark
// ([NewPostmark]) and a reader of .eml files ([Parse]). Both servers listen on loopback until the
// test ends.
package mailtest

import (
	"bytes"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"net/mail"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Message is a mail as its reader sees it: decoded, with \n for line ends.
type Message struct {
	From, To, Subject string // From and To are bare addresses
	Text, HTML        string
	Header            mail.Header // not from Postmark

	// How it reached the SMTP server.
	Hello string
	TLS   bool
}

var linkLine = regexp.MustCompile(`(?m)^https?://\S+$`)

// Links returns the URLs that stand on a line of their own in the text part.
func (m Message) Links() []string { return linkLine.FindAllString(m.Text, -1) }

// Parse reads a multipart message, such as an .eml file.
func Parse(raw []byte) (Message, error) {
	parsed, err := mail.ReadMessage(bytes.NewReader(raw))
	if err != nil {
		return Message{}, err
	}
	from, fromErr := mail.ParseAddress(parsed.Header.Get("From"))
	to, toErr := mail.ParseAddress(parsed.Header.Get("To"))
	subject, subjectErr := new(mime.WordDecoder).DecodeHeader(parsed.Header.Get("Subject"))
	_, params, typeErr := mime.ParseMediaType(parsed.Header.Get("Content-Type"))
	if err := errors.Join(fromErr, toErr, subjectErr, typeErr); err != nil {
		return Message{}, err
	}
	m := Message{From: from.Address, To: to.Address, Subject: subject, Header: parsed.Header}
	for parts := multipart.NewReader(parsed.Body, params["boundary"]); ; {
		part, err := parts.NextPart()
		if err == io.EOF { //nolint:errorlint // a wrapped EOF means that the message is cut short
			return m, nil
		} else if err != nil {
			return m, err
		}
		body, err := io.ReadAll(part)
		if err != nil {
			return m, err
		}
		content := strings.ReplaceAll(string(body), "\r\n", "\n")
		if strings.HasPrefix(part.Header.Get("Content-Type"), "text/html") {
			m.HTML = content
		} else {
			m.Text = content
		}
	}
}

// Inbox holds what a server has accepted.
type Inbox struct {
	mu       sync.Mutex
	messages []Message
	read     map[string]int // how many messages Next has returned, by address
}

// Messages returns everything accepted so far, oldest first.
func (in *Inbox) Messages() []Message {
	in.mu.Lock()
	defer in.mu.Unlock()
	return slices.Clone(in.messages)
}

// Next waits for the oldest message to an address that it has not yet returned.
func (in *Inbox) Next(t testing.TB, to string) (m Message) {
	t.Helper()
	to = strings.ToLower(to)
	testenv.Eventually(t, "mail to "+to, func() bool {
		theirs := slices.DeleteFunc(in.Messages(), func(m Message) bool { return !strings.EqualFold(m.To, to) })
		in.mu.Lock()
		defer in.mu.Unlock()
		if in.read[to] >= len(theirs) {
			return false
		}
		m = theirs[in.read[to]]
		in.read[to]++
		return true
	})
	return m
}

func newInbox() *Inbox { return &Inbox{read: map[string]int{}} }

func (in *Inbox) add(m Message) {
	in.mu.Lock()
	defer in.mu.Unlock()
	in.messages = append(in.messages, m)
}
