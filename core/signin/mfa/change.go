package mfa

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/signin"
)

// Holder is a user who may change their factors. Get one from [Service.BySession] or [Service.ByTicket].
type Holder struct {
	account.Member
	// Key names the session or the attempt, so that what one began no other can finish.
	Key string

	attempt *signin.Attempt
}

// BySession returns the holder behind a recent sign-in.
func (s *Service) BySession(ctx context.Context, p *session.Principal) (Holder, error) {
	if err := s.SignIn.Sessions.RequireRecent(p); err != nil {
		return Holder{}, err
	}
	m, err := s.SignIn.Member(ctx, p)
	return Holder{Member: m, Key: p.SessionID}, err
}

var errNotEnrolling = fault.New(fault.Forbidden, "This sign-in is not waiting for a second factor to be set up.")

// ByTicket returns the holder behind a sign-in that must enroll. A user who has a factor never
// must, or a password would be enough to add another.
func (s *Service) ByTicket(ctx context.Context, c signin.Client, ticket string) (Holder, error) {
	a, err := s.SignIn.Attempt(ctx, c, ticket)
	if err != nil {
		return Holder{}, err
	}
	due, err := s.Due(ctx, a)
	if err != nil {
		return Holder{}, err
	}
	if due == nil || due.Code != fault.MFAEnrollmentRequired {
		return Holder{}, errNotEnrolling
	}
	return Holder{Member: a.Member, Key: a.ID, attempt: &a}, nil
}

// Change is one change to a user's factors.
type Change struct {
	Action  string // of the audit event
	Subject string // of the mail
	Name    string // of the factor, if it has one
	// Write makes the change, given the factors before it. The user's other changes wait for it.
	Write func(ctx context.Context, before Factors) error
}

// Apply makes a change, records it and tells the user by mail. Enrolling passes a sign-in's step.
func (s *Service) Apply(ctx context.Context, h Holder, change Change) error {
	accounts := s.SignIn.Accounts
	if err := accounts.Limits.Allow(ctx, limit.Mail, change.Action, h.User.ID); err != nil {
		return err
	}
	err := accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.write(ctx, h, change); err != nil {
			return err
		}
		event := h.User.Did(change.Action)
		if change.Name != "" {
			event.Detail["name"] = change.Name
		}
		if err := accounts.Audit.Record(ctx, event); err != nil {
			return err
		}
		return accounts.Send(ctx, &h.Account, mail.Letter{
			To: h.User.Email, Subject: change.Subject,
			Paragraphs: []string{"The way that you sign in to " + h.Account.Name + " has changed."},
			Facts:      []mail.Fact{{Label: "Name", Value: change.Name}},
			Footnote:   "If that was not you, reset your password now, and ask your administrator to reset your second factors.",
		})
	})
	if err != nil || h.attempt == nil {
		return err
	}
	return s.Pass(ctx, *h.attempt)
}

func (s *Service) write(ctx context.Context, h Holder, change Change) error {
	// This locks the user's row.
	_, err := s.SignIn.Accounts.Store.UpdateUser(ctx, h.Account.ID, h.User.ID, func(u *account.User) error {
		if u.Epoch != h.User.Epoch { // a reset overtook us
			return session.ErrSignInRequired
		}
		return nil
	})
	if err != nil {
		return err
	}
	before, err := s.Store.Factors(ctx, h.User.ID)
	if err != nil {
		return err
	}
	if h.attempt != nil && before.Any() {
		return errNotEnrolling
	}
	if err := change.Write(ctx, before); err != nil {
		return err
	}
	after, err := s.Store.Factors(ctx, h.User.ID)
	if err == nil && !after.Any() && s.SignIn.Accounts.Policy(h.Account).RequireMFA {
		err = errLastFactor
	}
	return err
}

var errLastFactor = fault.New(fault.Conflict, "This account requires a second factor; add another before you remove this one.")
