package mail

import (
	"context"
	"errors"
	"fmt"
	netmail "net/mail"
	"strings"

	"github.com/tenantgate/tenantgate/core/brand"
)

// Sender hands messages to whatever delivers them. It is safe for concurrent use.
type Sender interface {
	// Send returns nil once the message is in other hands. Any error but [ErrRefused] is worth
	// another try.
	Send(ctx context.Context, m Message) error
	// Check goes as far as it can without sending: it connects and logs in.
	Check(ctx context.Context) error
}

// ErrRefused marks the refusal of one message for good, as for a mailbox that does not exist.
var ErrRefused = errors.New("the message was refused")

// Config chooses a sender: set one of Dir, SMTP and PostmarkToken.
type Config struct {
	Dir           string // a folder that gets one .eml file per message
	SMTP          string // smtp:// or smtps://, with the options tls, ca and hello in the query
	PostmarkToken string
	PostmarkURL   string // default: https://api.postmarkapp.com
	From          string // an address, with or without a name; default: no-reply at Hello
	Hello         string // this gateway's host name, for the SMTP greeting
}

// NewSender checks a configuration without touching the network or the disk, so that a mail server
// that is down never stops start-up. Its errors show no password or token.
func NewSender(c Config) (Sender, error) {
	chosen := 0
	for _, value := range []string{c.Dir, c.SMTP, c.PostmarkToken} {
		if value != "" {
			chosen++
		}
	}
	if chosen != 1 {
		return nil, errors.New("mail: choose exactly one of an SMTP URL, a Postmark token and a folder")
	}
	from, err := c.from()
	if err != nil {
		return nil, err
	}
	switch {
	case c.SMTP != "":
		return newSMTP(c.SMTP, c.Hello, from)
	case c.PostmarkToken != "":
		return newPostmark(c.PostmarkToken, c.PostmarkURL, from)
	}
	return &dirSender{dir: c.Dir, from: from}, nil
}

func (c Config) from() (*netmail.Address, error) {
	if strings.TrimSpace(c.From) == "" {
		host := fullHostName(c.Hello)
		if host == "" {
			host = "localhost"
		}
		return &netmail.Address{Name: brand.DefaultName, Address: "no-reply@" + host}, nil
	}
	from, err := netmail.ParseAddress(c.From)
	if err != nil {
		return nil, fmt.Errorf(`mail_from: %q is not one address such as "Acme <no-reply@example.com>"`, c.From)
	}
	return from, nil
}

// redact returns an error's text without the secrets that a server may have quoted in it.
func redact(err error, secrets ...string) string {
	text := err.Error()
	for _, s := range secrets {
		if s != "" {
			text = strings.ReplaceAll(text, s, "[redacted]")
		}
	}
	return text
}
