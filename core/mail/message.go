package mail

import (
	"bytes"
	"fmt"
	netmail "net/mail"
	"strings"

	gomail "github.com/wneessen/go-mail"
)

// Message is a rendered letter.
type Message struct {
	ID      string // the same at every attempt, so that a mailbox can drop a repeat
	To      string
	Subject string
	Text    string
	HTML    string
}

// mime returns the message as it travels, with the text part in the given encoding.
func (m Message) mime(from *netmail.Address, textEncoding gomail.Encoding) ([]byte, error) {
	msg := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	msg.FromMailAddress(from)
	if err := msg.To(m.To); err != nil {
		return nil, fmt.Errorf("%w: %w", ErrRefused, err)
	}
	msg.Subject(m.Subject)
	if m.ID != "" {
		msg.SetMessageIDWithValue(m.ID + "@" + domainOf(from.Address))
	}
	msg.SetGenHeader("Auto-Submitted", "auto-generated") // no out-of-office replies
	text := strings.NewReplacer("\r\n", "\r\n", "\n", "\r\n").Replace(m.Text)
	msg.SetBodyString(gomail.TypeTextPlain, text, gomail.WithPartEncoding(textEncoding))
	msg.AddAlternativeString(gomail.TypeTextHTML, m.HTML)
	var out bytes.Buffer
	_, err := msg.WriteTo(&out)
	return out.Bytes(), err
}

func domainOf(address string) string { return address[strings.LastIndexByte(address, '@')+1:] }
