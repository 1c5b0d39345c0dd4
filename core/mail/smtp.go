package mail

import (
	"cmp"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/textproto"
	"os"
	"slices"
	"strings"
	"time"

	gomail "github.com/wneessen/go-mail"
	"github.com/wneessen/go-mail/smtp"
)

// connectTimeout bounds everything up to the login, so that a server that accepts connections and
// says nothing is soon tried again.
const connectTimeout = 15 * time.Second

// smtpSender opens one connection per message, so that no message waits behind another.
type smtpSender struct {
	address, host  string
	user, password string
	security       security
	caFile         string
	hello          string
	from           *netmail.Address
}

func (s *smtpSender) Send(ctx context.Context, m Message) error {
	data, err := m.mime(s.from, gomail.EncodingQP)
	if err != nil {
		return err
	}
	return s.converse(ctx, func(c *smtp.Client) error {
		// A refused sender is the configuration's fault and not this message's, so it is retried.
		if err := c.Mail((&netmail.Address{Address: s.from.Address}).String()); err != nil {
			return fmt.Errorf("sender %s: %w", s.from.Address, err)
		}
		if err := c.Rcpt("<" + m.To + ">"); err != nil {
			return refusal(err)
		}
		body, err := c.Data()
		if err != nil {
			return refusal(err)
		}
		if _, err := body.Write(data); err != nil {
			return err
		}
		return refusal(body.Close())
	})
}

func (s *smtpSender) Check(ctx context.Context) error {
	return s.converse(ctx, func(*smtp.Client) error { return nil })
}

// refusal marks the replies that are about this message or its mailbox as final: 55x, and 501 for
// an address that the server cannot read. Other 5xx replies ask for a login, TLS or another set-up.
func refusal(err error) error {
	if reply, ok := errors.AsType[*textproto.Error](err); ok && (reply.Code/10 == 55 || reply.Code == 501) {
		return fmt.Errorf("%w: %w", ErrRefused, err)
	}
	return err
}

// converse runs talk on a connection that is secured and logged in.
func (s *smtpSender) converse(ctx context.Context, talk func(*smtp.Client) error) (err error) {
	defer func() {
		if err != nil {
			err = fmt.Errorf("SMTP server %s: %w", s.address, err)
		}
	}()
	dialer := net.Dialer{Deadline: time.Now().Add(connectTimeout)}
	conn, err := dialer.DialContext(ctx, "tcp", s.address)
	if err != nil {
		return err
	}
	defer conn.Close() //nolint:errcheck // the server's reply has already decided the outcome
	defer context.AfterFunc(ctx, func() { _ = conn.Close() })()

	_ = conn.SetDeadline(dialer.Deadline)
	client, err := s.greet(conn)
	if err == nil {
		_ = conn.SetDeadline(time.Time{})
		err = talk(client)
	}
	if err != nil {
		return cmp.Or(ctx.Err(), err)
	}
	// The message is accepted: a failed goodbye must not send it again.
	_ = conn.SetDeadline(time.Now().Add(time.Second))
	_ = client.Quit()
	return nil
}

func (s *smtpSender) greet(conn net.Conn) (*smtp.Client, error) {
	config, err := s.tlsConfig()
	if err != nil {
		return nil, err
	}
	if s.security == implicitTLS {
		conn = tls.Client(conn, config)
	}
	client, err := smtp.NewClient(conn, s.host)
	if err != nil {
		return nil, err
	}
	if err := client.Hello(cmp.Or(s.hello, addressLiteral(conn.LocalAddr()))); err != nil {
		return nil, fmt.Errorf("greeting: %w", err)
	}
	offered, _ := client.Extension("STARTTLS")
	if s.security == startTLS && !offered {
		return nil, errors.New("it offers no STARTTLS; use smtps://, or add ?tls=off to send in the clear")
	}
	if offered && (s.security == startTLS || s.security == startTLSIfOffered) {
		if err := client.StartTLS(config); err != nil {
			return nil, fmt.Errorf("STARTTLS: %w", err)
		}
	}
	if s.user != "" {
		if err := s.logIn(client); err != nil {
			return nil, fmt.Errorf("login: %s", redact(err, s.password))
		}
	}
	return client, nil
}

func (s *smtpSender) logIn(client *smtp.Client) error {
	const evenInTheClear = true // greet has already held the link to what the URL asks
	_, list := client.Extension("AUTH")
	switch offered := strings.Fields(strings.ToUpper(list)); {
	case slices.Contains(offered, "PLAIN"):
		return client.Auth(smtp.PlainAuth("", s.user, s.password, s.host, evenInTheClear))
	case slices.Contains(offered, "LOGIN"):
		return client.Auth(smtp.LoginAuth(s.user, s.password, s.host, evenInTheClear))
	}
	return errors.New("the server offers neither AUTH PLAIN nor AUTH LOGIN")
}

// tlsConfig reads the CA file each time, so that replacing the file needs no reload.
func (s *smtpSender) tlsConfig() (*tls.Config, error) {
	config := &tls.Config{ServerName: s.host, MinVersion: tls.VersionTLS12}
	if s.caFile == "" {
		return config, nil
	}
	pem, err := os.ReadFile(s.caFile)
	if err != nil {
		return nil, fmt.Errorf("ca: %w", err)
	}
	config.RootCAs = x509.NewCertPool()
	if !config.RootCAs.AppendCertsFromPEM(pem) {
		return nil, fmt.Errorf("ca: %s holds no PEM certificate", s.caFile)
	}
	return config, nil
}

// addressLiteral is the greeting that RFC 5321 prescribes for a client with no full name.
func addressLiteral(local net.Addr) string {
	host, _, _ := net.SplitHostPort(local.String())
	if strings.Contains(host, ":") {
		return "[IPv6:" + host + "]"
	}
	return "[" + host + "]"
}
