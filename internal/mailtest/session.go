package mailtest

import (
	"io"
	"strings"

	"github.com/emersion/go-sasl"
	"github.com/emersion/go-smtp"
)

// session is one client's conversation with the SMTP server.
type session struct {
	server     *SMTP
	conn       *smtp.Conn
	loggedIn   bool
	recipients []string
}

func (s *SMTP) newSession(conn *smtp.Conn) (smtp.Session, error) {
	if !strings.Contains(conn.Hostname(), ".") {
		return nil, &smtp.SMTPError{Code: 504, Message: "Greeting refused: need a full host name"}
	}
	return &session{server: s, conn: conn}, nil
}

func (s *session) AuthMechanisms() []string {
	if s.server.config.OnlyAuthLogin {
		return []string{sasl.Login}
	}
	return []string{sasl.Plain}
}

func (s *session) Auth(mechanism string) (sasl.Server, error) {
	switch {
	case mechanism != s.AuthMechanisms()[0]:
		return nil, smtp.ErrAuthUnknownMechanism
	case mechanism == sasl.Login:
		return &authLogin{logIn: s.logIn}, nil
	}
	return sasl.NewPlainServer(func(_, user, password string) error { return s.logIn(user, password) }), nil
}

func (s *session) logIn(user, password string) error {
	if s.server.RefuseLogins.Load() || user != s.server.config.User || password != s.server.config.Password {
		return smtp.ErrAuthFailed
	}
	s.loggedIn = true
	return nil
}

func (s *session) Mail(string, *smtp.MailOptions) error { return nil }

func (s *session) Rcpt(to string, _ *smtp.RcptOptions) error {
	if s.server.config.User != "" && !s.loggedIn {
		return &smtp.SMTPError{Code: 530, Message: "Authentication required"}
	}
	s.recipients = append(s.recipients, to)
	return nil
}

func (s *session) Data(r io.Reader) error {
	raw, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	m, err := Parse(raw)
	if err != nil {
		s.server.t.Errorf("the SMTP server got a message that it cannot parse: %v", err)
		return err
	}
	if len(s.recipients) != 1 || s.recipients[0] != m.To {
		s.server.t.Errorf("a message to %q was sent to %q", m.To, s.recipients)
	}
	m.Hello = s.conn.Hostname()
	_, m.TLS = s.conn.TLSConnectionState()
	if reply := s.server.config.Reply; reply != nil {
		if code, text := reply(m); code != 0 {
			return &smtp.SMTPError{Code: code, Message: text}
		}
	}
	s.server.add(m)
	return nil
}

func (s *session) Reset()        { s.recipients = nil }
func (s *session) Logout() error { return nil }

// authLogin is the server's side of AUTH LOGIN, which go-sasl lacks.
type authLogin struct {
	logIn func(user, password string) error
	user  []byte
}

func (a *authLogin) Next(response []byte) (challenge []byte, done bool, err error) {
	switch {
	case response == nil:
		return []byte("Username:"), false, nil
	case a.user == nil:
		a.user = response
		return []byte("Password:"), false, nil
	}
	return nil, true, a.logIn(string(a.user), string(response))
}
