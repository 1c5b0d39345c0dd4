package mail

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/internal/mailtest"
)

const password = "p@ss/hunter2#%"

func mustSender(t *testing.T, c Config) Sender {
	t.Helper()
	s, err := NewSender(c)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

// sendOne checks the sender and sends a full letter.
func sendOne(t *testing.T, s Sender, to string) Message {
	t.Helper()
	m := mustRender(t, "", letterTo(to))
	m.ID = "id-1"
	if err := errors.Join(s.Check(t.Context()), s.Send(t.Context(), m)); err != nil {
		t.Fatal(err)
	}
	return m
}

func wantIntact(t *testing.T, got mailtest.Message, sent Message) {
	t.Helper()
	if got.To != sent.To || got.Subject != sent.Subject || got.Text != sent.Text || got.HTML != sent.HTML {
		t.Errorf("got %+v\nsent %+v", got, sent)
	}
}

func TestBadConfigsNameTheCauseAndNoSecret(t *testing.T) {
	for _, c := range []struct {
		config Config
		want   string
	}{
		{Config{}, "exactly one"},
		{Config{Dir: "a", PostmarkToken: "hunter2"}, "exactly one"},
		{Config{Dir: "a", From: "nobody"}, "mail_from"},
		{Config{Dir: "a", From: "a@example.com\r\nBcc: b@example.com"}, "mail_from"},
		{Config{SMTP: "u:hunter2@localhost"}, "smtp://"},
		{Config{SMTP: "http://u:hunter2@localhost"}, "smtp://"},
		{Config{SMTP: "smtp://u:hunter2/x@localhost"}, "percent-encoded"},
		{Config{SMTP: "smtp://u:1/hunter2@localhost"}, "percent-encoded"},
		{Config{SMTP: "smtp://u:1?hunter2@localhost"}, "options"},
		{Config{SMTP: "smtp://u:hunter2@"}, "no host"},
		{Config{SMTP: "smtp://u:hunter2@localhost:70000"}, "port"},
		{Config{SMTP: "smtps://localhost?tls=off"}, "tls"},
		{Config{SMTP: "smtp://localhost?hello=localhost"}, "full host name"},
		{Config{PostmarkToken: "hunter2\nx"}, "token"},
		{Config{PostmarkToken: "hunter2", PostmarkURL: "localhost"}, "URL"},
	} {
		_, err := NewSender(c.config)
		if err == nil || !strings.Contains(err.Error(), c.want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%+v: got %v, want %q", c.config, err, c.want)
		}
	}
}

func TestSMTPDelivers(t *testing.T) {
	for name, c := range map[string]struct {
		server mailtest.SMTPConfig
		option string
		tls    bool
	}{
		"plain on loopback": {mailtest.SMTPConfig{User: "u", Password: password}, "", false},
		"STARTTLS":          {mailtest.SMTPConfig{Security: mailtest.StartTLS, User: "u", Password: password}, "", true},
		"AUTH LOGIN":        {mailtest.SMTPConfig{Security: mailtest.StartTLS, User: "u", Password: password, OnlyAuthLogin: true}, "", true},
		"implicit TLS":      {mailtest.SMTPConfig{Security: mailtest.ImplicitTLS, User: "u", Password: password}, "", true},
		"TLS turned off":    {mailtest.SMTPConfig{Security: mailtest.StartTLS}, "&tls=off", false},
	} {
		t.Run(name, func(t *testing.T) {
			server := mailtest.NewSMTP(t, c.server)
			s := mustSender(t, Config{SMTP: server.URL() + c.option, From: "Åcme <hi@example.com>"})
			sent := sendOne(t, s, "zoë+x@example.com")
			got := server.Next(t, sent.To)
			wantIntact(t, got, sent)
			date, err := got.Header.Date()
			if err != nil || time.Since(date).Abs() > time.Hour {
				t.Errorf("Date %v: %v", date, err)
			}
			if got.TLS != c.tls || got.From != "hi@example.com" || got.Header.Get("Message-ID") != "<id-1@example.com>" {
				t.Errorf("TLS %v, header %v", got.TLS, got.Header)
			}
		})
	}
}

func TestSMTPGreetsWithAFullName(t *testing.T) {
	server := mailtest.NewSMTP(t, mailtest.SMTPConfig{})
	for want, c := range map[string]Config{
		"auth.example.com": {SMTP: server.URL(), Hello: "Auth.Example.com:8443"},
		"mx.example.com":   {SMTP: server.URL() + "?hello=mx.example.com", Hello: "auth.example.com"},
		"example.org":      {SMTP: server.URL(), Hello: "localhost", From: "a@example.org"},
		"[127.0.0.1]":      {SMTP: server.URL(), Hello: "localhost"},
	} {
		sent := sendOne(t, mustSender(t, c), "ada@example.com")
		if got := server.Next(t, sent.To).Hello; got != want {
			t.Errorf("EHLO %s, want %s", got, want)
		}
	}
}

func TestSMTPFailures(t *testing.T) {
	replying := func(code int) string {
		return mailtest.NewSMTP(t, mailtest.SMTPConfig{Reply: func(mailtest.Message) (int, string) { return code, "No" }}).URL()
	}
	secure := mailtest.NewSMTP(t, mailtest.SMTPConfig{Security: mailtest.StartTLS, User: "u", Password: "other"})
	plain := mailtest.NewSMTP(t, mailtest.SMTPConfig{})
	down := mailtest.NewSMTP(t, mailtest.SMTPConfig{})
	down.Stop()
	at := func(url string) Sender { return mustSender(t, Config{SMTP: url}) }
	// The rule for a remote host, on a connection that stays on loopback.
	remote := at("smtp://u:hunter2@mail.example.com").(*smtpSender)
	remote.address = plain.Addr

	for want, c := range map[string]struct {
		sender Sender
		final  bool
	}{
		"550":         {at(replying(550)), true},
		"451":         {at(replying(451)), false},
		"530":         {at("smtp://" + secure.Addr + "?ca=" + secure.CAFile), false},
		"login: 535":  {at("smtp://u:hunter2@" + secure.Addr + "?ca=" + secure.CAFile), false},
		"certificate": {at("smtp://u:other@" + secure.Addr), false},
		"absent.pem":  {at("smtp://" + secure.Addr + "?ca=absent.pem"), false},
		"no STARTTLS": {remote, false},
		"dial":        {at(down.URL()), false},
	} {
		err := c.sender.Send(t.Context(), mustRender(t, "", letterTo("ada@example.com")))
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") || errors.Is(err, ErrRefused) != c.final {
			t.Errorf("got %v, want %q with final = %v", err, want, c.final)
		}
	}
	if n := len(secure.Messages()) + len(plain.Messages()); n > 0 {
		t.Errorf("%d messages got through", n)
	}
}

func TestSMTPStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	server := mailtest.NewSMTP(t, mailtest.SMTPConfig{Reply: func(mailtest.Message) (int, string) {
		cancel()
		<-t.Context().Done()
		return 0, ""
	}})
	err := mustSender(t, Config{SMTP: server.URL()}).Send(ctx, mustRender(t, "", letterTo("ada@example.com")))
	if !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestPostmark(t *testing.T) {
	server := mailtest.NewPostmark(t)
	s := mustSender(t, Config{PostmarkToken: server.Token, PostmarkURL: server.URL + "/email", Hello: "example.com"})
	sent := sendOne(t, s, "ada@example.com")
	wantIntact(t, server.Next(t, sent.To), sent)

	wrong := mustSender(t, Config{PostmarkToken: "wrong", PostmarkURL: server.URL})
	if err := wrong.Check(t.Context()); err == nil || !strings.Contains(err.Error(), "401") {
		t.Errorf("a wrong token: %v", err)
	}
	for answer, final := range map[[2]int]bool{
		{422, 406}: true, {422, 300}: true, {413, 0}: true,
		{401, 10}: false, {422, 10}: false, {422, 100}: false, {429, 0}: false, {500, 0}: false, {503, 100}: false,
	} {
		server.Fail(answer[0], answer[1])
		if err := s.Send(t.Context(), sent); err == nil || errors.Is(err, ErrRefused) != final {
			t.Errorf("%v: got %v, want final = %v", answer, err, final)
		}
	}
	server.Recover()
	sendOne(t, s, "ada@example.com")
}

func TestDirWritesPrivateFilesInOrder(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "new", "mail")
	s := mustSender(t, Config{Dir: dir})
	var sent []Message
	for i := range 5 {
		sent = append(sent, sendOne(t, s, fmt.Sprintf("user%d@example.com", i)))
	}
	files, err := os.ReadDir(dir)
	if err != nil || len(files) != len(sent) {
		t.Fatalf("files %v: %v", files, err)
	}
	for i, file := range files {
		raw, readErr := os.ReadFile(filepath.Join(dir, file.Name())) //nolint:gosec // the test's own folder
		info, statErr := file.Info()
		got, parseErr := mailtest.Parse(raw)
		if err := errors.Join(readErr, statErr, parseErr); err != nil {
			t.Fatal(err)
		}
		wantIntact(t, got, sent[i])
		if info.Mode() != 0o600 || filepath.Ext(file.Name()) != ".eml" || !strings.Contains(string(raw), link) {
			t.Errorf("%s has mode %v and holds:\n%s", file.Name(), info.Mode(), raw)
		}
	}
}
