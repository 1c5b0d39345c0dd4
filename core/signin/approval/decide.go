package approval

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/signin"
	"github.com/tenantgate/tenantgate/core/signin/device"
	"github.com/tenantgate/tenantgate/core/transient"
)

// Request is the sign-in that a mailed token asks about.
type Request struct {
	account.Member `json:"-"`
	From           device.Sighting `json:"from"`
	Displaces      bool            `json:"displaces"` // approving ends the user's other session
}

// link is what a mailed token stands for.
type link struct {
	Request
	AttemptID string        `json:"attempt"`
	AccountID string        `json:"account"`
	Proof     session.Proof `json:"proof"`
	Device    string        `json:"device"`
	Expires   time.Time     `json:"expires"`
}

func (l *link) attempt() signin.Attempt {
	return signin.Attempt{ID: l.AttemptID, ExpiresAt: l.Expires}
}

func (s *Service) links() transient.Box[link] {
	return transient.NewBox[link](s.signIn.Transient, s.signIn.Vault, "approval-link")
}

// ask sends an attempt's one mail. Its token is in nothing that the waiting client gets.
func (s *Service) ask(ctx context.Context, a signin.Attempt, here device.Sighting, suspicious bool) error {
	if err := s.signIn.Accounts.Limits.Allow(ctx, limit.Mail, "approval", a.User.ID); err != nil {
		return err
	}
	if first, err := s.attempts().Add(ctx, a.ID, progress{Suspicious: suspicious}, s.signIn.TimeLeft(a)); !first || err != nil {
		return err
	}
	token := secret.Token()
	err := s.links().Put(ctx, token, link{
		Request:   Request{From: here, Displaces: a.Policy.SingleSession},
		AttemptID: a.ID, AccountID: a.Account.ID, Proof: session.ProofOf(a.User), Device: a.Device, Expires: a.ExpiresAt,
	}, s.signIn.TimeLeft(a))
	if err == nil {
		err = s.mail(ctx, a, here, token)
	}
	if err != nil { // or the client would wait for a mail that never comes
		return errors.Join(err, s.attempts().Delete(ctx, a.ID))
	}
	return nil
}

func (s *Service) mail(ctx context.Context, a signin.Attempt, here device.Sighting, token string) error {
	accounts := s.signIn.Accounts
	letter := mail.Letter{
		To: a.User.Email, Subject: "Is this you signing in?", Facts: here.Facts(),
		Paragraphs: []string{"A sign-in to " + a.Account.Name + " is waiting for your approval."},
		Actions: []mail.Action{
			{Label: "Yes, approve it", URL: accounts.Hosts.Link(&a.Account, "/login/approve", token)},
			{Label: "No, deny it", URL: accounts.Hosts.Link(&a.Account, "/login/deny", token)},
		},
		Footnote: "If it is not you, deny it and reset your password. Unanswered, the sign-in fails within 15 minutes.",
	}
	if a.Policy.SingleSession {
		letter.Paragraphs = append(letter.Paragraphs, "Approving signs you out everywhere else.")
	}
	return accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := accounts.Audit.Record(ctx, a.User.Did("signin.held", "method", a.Method)); err != nil {
			return err
		}
		return accounts.Send(ctx, &a.Account, letter)
	})
}

// Read returns what a mailed token asks about, without spending it.
func (s *Service) Read(ctx context.Context, token string) (Request, error) {
	l, err := s.load(ctx, token, s.links().Get)
	if err != nil {
		return Request{}, err
	}
	return l.Request, nil
}

func (s *Service) load(ctx context.Context, token string, fetch func(context.Context, string) (*link, error)) (*link, error) {
	l, err := fetch(ctx, strings.TrimSpace(token))
	if err != nil {
		return nil, err
	} else if l == nil || !s.signIn.Now().Before(l.Expires) {
		return nil, account.ErrInvalidLink
	}
	l.Member, err = s.signIn.MemberByID(ctx, l.AccountID, l.Proof.UserID)
	if fault.Is(err, fault.NotFound) || err == nil && session.ProofOf(l.User) != l.Proof {
		err = account.ErrInvalidLink
	}
	return l, err
}

// Approve spends a mailed token, and lets its sign-in go on.
func (s *Service) Approve(ctx context.Context, token string) error {
	l, err := s.load(ctx, token, s.links().Take)
	if err != nil {
		return err
	}
	// End the old session first, or the waiting client could open its new one in between.
	err = s.signIn.Accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		if l.Displaces {
			if err := s.endAll(ctx, l.Member, "displaced"); err != nil {
				return err
			}
		}
		return s.signIn.Accounts.Audit.Record(ctx, l.User.Did("signin.approved", "from", l.From.Address))
	})
	if err != nil {
		return err
	}
	return s.attempts().Put(ctx, l.AttemptID, progress{Approved: true}, s.signIn.TimeLeft(l.attempt()))
}

// Deny spends a mailed token, refuses its ticket, and ends the user's sessions. The device loses
// any trust that it had.
func (s *Service) Deny(ctx context.Context, token string) error {
	l, err := s.load(ctx, token, s.links().Take)
	if err != nil {
		return err
	}
	if err = s.deny(ctx, l); err != nil {
		// Give the link back, or the user could never end the sessions by it.
		_ = s.links().Put(ctx, strings.TrimSpace(token), *l, s.signIn.TimeLeft(l.attempt()))
	}
	return err
}

func (s *Service) deny(ctx context.Context, l *link) error {
	if err := s.denials().Put(ctx, l.attempt().TicketID(), true, s.signIn.TimeLeft(l.attempt())); err != nil {
		return err
	}
	return s.signIn.Accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.endAll(ctx, l.Member, "denied"); err != nil {
			return err
		}
		if err := s.devices.Store.DistrustDevice(ctx, l.User.ID, l.Device); err != nil {
			return err
		}
		return s.signIn.Accounts.Audit.Record(ctx, l.User.Did("signin.denied", "from", l.From.Address))
	})
}

func (s *Service) endAll(ctx context.Context, m account.Member, reason string) error {
	sessions, err := s.signIn.Sessions.Sessions(ctx, m)
	if err != nil {
		return err
	}
	return s.signIn.Sessions.EndOwn(ctx, m.User, sessions, reason)
}
