package harness

import (
	"encoding/base64"
	"errors"
	"io"
	"mime"
	"mime/multipart"
	"mime/quotedprintable"
	"net/mail"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Mailbox reads the folder that "mail dir" writes to.
type Mailbox struct {
	Dir string

	t    testing.TB
	mu   sync.Mutex
	read map[string]bool
}

// NewMailbox reads a folder of .eml files, whose names sort by age. Every [Env] has one.
func NewMailbox(t testing.TB, dir string) *Mailbox {
	return &Mailbox{Dir: dir, t: t, read: map[string]bool{}}
}

// Next waits for an unread mail to the address whose subject holds all the texts, and returns the
// oldest, now read.
func (m *Mailbox) Next(to string, subject ...string) (next *Mail) {
	m.t.Helper()
	testenv.Eventually(m.t, strings.TrimSpace("a mail to "+to+" "+strings.Join(subject, " ")), func() bool {
		for _, next = range m.Unread(to) {
			if len(lacking(next.Subject, subject)) == 0 && m.markRead(next.file) {
				return true
			}
		}
		return false
	})
	return next
}

// Unread returns the mails to the address that have arrived and that Next has not returned. Mail
// is sent in the background: to show that none was sent, first wait for a later one.
func (m *Mailbox) Unread(to string) (unread []*Mail) {
	m.t.Helper()
	m.mu.Lock()
	defer m.mu.Unlock()
	entries, err := os.ReadDir(m.Dir)
	if !errors.Is(err, os.ErrNotExist) {
		must(m.t, err)
	}
	for _, entry := range entries {
		if filepath.Ext(entry.Name()) != ".eml" || m.read[entry.Name()] {
			continue
		}
		raw, err := os.ReadFile(filepath.Join(m.Dir, entry.Name()))
		must(m.t, err)
		if message := ParseMail(m.t, string(raw)); strings.EqualFold(message.To, to) {
			message.file = entry.Name()
			unread = append(unread, message)
		}
	}
	return unread
}

func (m *Mailbox) markRead(file string) (first bool) {
	m.mu.Lock()
	defer m.mu.Unlock()
	first = !m.read[file]
	m.read[file] = true
	return first
}

// Mail is a message, decoded.
type Mail struct {
	Header      mail.Header
	To, Subject string
	Text, HTML  string
	Links       []string // those in Text, in order

	t    testing.TB
	file string
}

var linkPattern = regexp.MustCompile(`https?://[^\s<>"]*[^\s<>".,)]`)

// ParseMail decodes a message as it was sent.
func ParseMail(t testing.TB, raw string) *Mail {
	t.Helper()
	message, err := mail.ReadMessage(strings.NewReader(raw))
	must(t, err)
	to, err := mail.ParseAddress(message.Header.Get("To"))
	must(t, err)
	m := &Mail{t: t, Header: message.Header, To: to.Address}
	m.Subject, err = new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	must(t, err)
	must(t, m.readPart(message.Header, message.Body))
	m.Links = linkPattern.FindAllString(m.Text, -1)
	return m
}

func (m *Mail) readPart(header mail.Header, body io.Reader) error {
	kind, params, err := mime.ParseMediaType(header.Get("Content-Type"))
	if err != nil {
		return err
	}
	if strings.HasPrefix(kind, "multipart/") {
		return m.readParts(multipart.NewReader(body, params["boundary"]))
	}
	switch strings.ToLower(header.Get("Content-Transfer-Encoding")) {
	case "quoted-printable":
		body = quotedprintable.NewReader(body)
	case "base64":
		body = base64.NewDecoder(base64.StdEncoding, body)
	}
	content, err := io.ReadAll(body)
	switch text := strings.ReplaceAll(string(content), "\r\n", "\n"); kind {
	case "text/plain":
		m.Text = text
	case "text/html":
		m.HTML = text
	}
	return err
}

func (m *Mail) readParts(parts *multipart.Reader) error {
	for {
		part, err := parts.NextRawPart()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = m.readPart(mail.Header(part.Header), part)
		}
		if err != nil {
			return err
		}
	}
}

// Link returns the first link that holds all the texts.
func (m *Mail) Link(texts ...string) string {
	m.t.Helper()
	i := slices.IndexFunc(m.Links, func(link string) bool { return len(lacking(link, texts)) == 0 })
	if i < 0 {
		m.t.Fatalf("the mail %q has no link with %q:\n%s", m.Subject, texts, m.Text)
	}
	return m.Links[i]
}

// Token returns the token of the first link that has one and holds all the texts.
func (m *Mail) Token(texts ...string) string {
	m.t.Helper()
	link, err := url.Parse(m.Link(append([]string{"token="}, texts...)...))
	must(m.t, err)
	return link.Query().Get("token")
}

var codePattern = regexp.MustCompile(`(?m)^\s*([A-Z0-9]{8}|\d{6})\s*$`)

// Code returns the first line of the text that is six digits, or eight of A-Z and 0-9.
func (m *Mail) Code() string {
	m.t.Helper()
	match := codePattern.FindStringSubmatch(m.Text)
	if match == nil {
		m.t.Fatalf("the mail %q has no code:\n%s", m.Subject, m.Text)
	}
	return match[1]
}

// WantText checks that the text part holds all the texts.
func (m *Mail) WantText(texts ...string) *Mail {
	m.t.Helper()
	wantContains(m.t, "the mail to "+m.To, m.Text, texts)
	return m
}
