package demo

import (
	"bytes"
	"errors"
	"io"
	"io/fs"
	"mime"
	"mime/multipart"
	"net/http"
	"net/mail"
	"os"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/brand"
)

const mailboxSize = 20

type letter struct {
	To, Subject string
	Date        time.Time
	Blocks      []block
}

// block is a paragraph, a code, or a link with its label.
type block struct {
	Text, URL string
	Code      bool
}

func (s *site) serveMailbox(w http.ResponseWriter, _ *http.Request) {
	letters, err := newestLetters(os.DirFS(s.settings.Config.Mail.Dir))
	if err != nil {
		http.Error(w, "The mailbox cannot be read: "+err.Error(), http.StatusInternalServerError)
		return
	}
	s.render(w, "demo-mailbox.html", view.Page{Title: "Mailbox", Brand: brand.Brand{Name: "Demo mail", Color: "#0f766e"}, Data: letters})
}

func newestLetters(dir fs.FS) (letters []letter, err error) {
	names, err := fs.Glob(dir, "*.eml") // they sort by age
	if err != nil {
		return nil, err
	}
	for _, name := range slices.Backward(names[max(0, len(names)-mailboxSize):]) {
		raw, err := fs.ReadFile(dir, name)
		if err != nil {
			return nil, err
		}
		l, err := parseLetter(raw)
		if err != nil {
			return nil, err
		}
		letters = append(letters, l)
	}
	return letters, nil
}

var (
	linkBlock = regexp.MustCompile(`^(.+):\n(http://\S+)$`)
	codeBlock = regexp.MustCompile(`^[A-Z0-9]{6,8}$`)
)

// parseLetter reads a message's first part, which is its plain text.
func parseLetter(raw []byte) (letter, error) {
	message, err := mail.ReadMessage(bytes.NewReader(raw))
	if err != nil {
		return letter{}, err
	}
	date, dateErr := message.Header.Date()
	subject, subjectErr := new(mime.WordDecoder).DecodeHeader(message.Header.Get("Subject"))
	_, params, typeErr := mime.ParseMediaType(message.Header.Get("Content-Type"))
	part, partErr := multipart.NewReader(message.Body, params["boundary"]).NextPart()
	if err := errors.Join(dateErr, subjectErr, typeErr, partErr); err != nil {
		return letter{}, err
	}
	body, err := io.ReadAll(part)
	l := letter{To: strings.Trim(message.Header.Get("To"), "<>"), Subject: subject, Date: date}
	for text := range strings.SplitSeq(strings.TrimSpace(strings.ReplaceAll(string(body), "\r\n", "\n")), "\n\n") {
		b := block{Text: text, Code: codeBlock.MatchString(text)}
		if link := linkBlock.FindStringSubmatch(text); link != nil {
			b.Text, b.URL = link[1], link[2]
		}
		l.Blocks = append(l.Blocks, b)
	}
	return l, err
}
