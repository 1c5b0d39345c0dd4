package mailtest

import (
	"crypto/tls"
	"io"
	"log"
	"net"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/emersion/go-smtp"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

// Security is how an SMTP server protects its connections.
type Security int

// The kinds of [Security].
const (
	Plain       Security = iota // offers no TLS
	StartTLS                    // offers STARTTLS
	ImplicitTLS                 // speaks TLS from the first byte
)

// SMTPConfig describes a server. The zero value takes mail from anyone, in the clear.
type SMTPConfig struct {
	Security       Security
	User, Password string // if set, mail needs this login
	OnlyAuthLogin  bool   // offer AUTH LOGIN in place of AUTH PLAIN, as Microsoft 365 does

	// Reply, if set, sees each message first. It may block, and refuses by returning an error code
	// and its text; 0 accepts.
	Reply func(Message) (code int, text string)
}

// SMTP is a running server. Like many real ones, it refuses a greeting that is no full host name.
type SMTP struct {
	*Inbox
	Addr   string // host and port, the same after a restart
	CAFile string // its certificate, unless it is Plain

	// RefuseLogins makes every login fail while it is set.
	RefuseLogins atomic.Bool

	t      testing.TB
	config SMTPConfig
	tls    *tls.Config

	running sync.Mutex
	stop    func()
}

// NewSMTP starts a server.
func NewSMTP(t testing.TB, config SMTPConfig) *SMTP {
	t.Helper()
	s := &SMTP{Inbox: newInbox(), Addr: testenv.Addr(testenv.FreePort(t)), t: t, config: config}
	if config.Security != Plain {
		s.tls, s.CAFile = selfSigned(t)
	}
	s.Start()
	t.Cleanup(s.Stop)
	return s
}

// URL returns what `mail smtp` takes to reach this server, with its login and certificate.
func (s *SMTP) URL() string {
	u := url.URL{Scheme: "smtp", Host: s.Addr}
	if s.config.Security == ImplicitTLS {
		u.Scheme = "smtps"
	}
	if s.config.User != "" {
		u.User = url.UserPassword(s.config.User, s.config.Password)
	}
	if s.CAFile != "" {
		u.RawQuery = url.Values{"ca": {s.CAFile}}.Encode()
	}
	return u.String()
}

// Start listens again after [SMTP.Stop]. The inbox is kept.
func (s *SMTP) Start() {
	s.t.Helper()
	s.running.Lock()
	defer s.running.Unlock()
	if s.stop != nil {
		return
	}
	listener, err := net.Listen("tcp", s.Addr)
	if err != nil {
		s.t.Fatal(err)
	}
	server := smtp.NewServer(smtp.BackendFunc(s.newSession))
	server.Domain = "mail.example.com"
	server.EnableSMTPUTF8 = true
	server.AllowInsecureAuth = s.config.Security == Plain
	server.ErrorLog = log.New(io.Discard, "", 0)
	server.TLSConfig = s.tls
	if s.config.Security == ImplicitTLS {
		listener = tls.NewListener(listener, s.tls)
	}
	go func() { _ = server.Serve(listener) }()
	s.stop = func() {
		_ = listener.Close() // Serve may not have begun
		_ = server.Close()
	}
}

// Stop closes the port and every connection.
func (s *SMTP) Stop() {
	s.running.Lock()
	defer s.running.Unlock()
	if s.stop != nil {
		s.stop()
		s.stop = nil
	}
}
