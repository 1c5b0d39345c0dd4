package device

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/signin"
	"github.com/tenantgate/tenantgate/core/transient"
)

const (
	codeTTL  = 5 * time.Minute
	kindCode = "device"
)

// codes holds the MAC of each attempt's mailed code.
func (s *Service) codes() transient.Box[string] {
	return transient.NewBox[string](s.SignIn.Transient, s.SignIn.Vault, "device-code")
}

// ErrNotDue refuses a sign-in that has another step to do first, or needs no approval of its device.
var ErrNotDue = fault.New(fault.Conflict, "This sign-in is not waiting for its device to be approved.")

// waiting returns the attempt of a ticket whose next step is this one. Any earlier step stands
// between a stolen password and the user's mailbox.
func (s *Service) waiting(ctx context.Context, c signin.Client, ticket string) (signin.Attempt, error) {
	a, err := s.SignIn.Attempt(ctx, c, ticket)
	if err != nil {
		return a, err
	}
	for _, step := range s.SignIn.Steps {
		due, err := step.Due(ctx, a)
		if err != nil {
			return a, err
		}
		if ours := step == signin.Step(s); ours && due != nil {
			return a, nil
		} else if ours || due != nil {
			break
		}
	}
	return a, ErrNotDue
}

// Challenge mails a code for a sign-in's device, unless the last one still works.
func (s *Service) Challenge(ctx context.Context, c signin.Client, ticket string) (signin.Attempt, error) {
	a, err := s.waiting(ctx, c, ticket)
	if err != nil {
		return a, err
	}
	if live, err := s.codes().Get(ctx, a.ID); live != nil || err != nil {
		return a, err
	}
	if err := s.SignIn.Accounts.Limits.Allow(ctx, limit.Mail, kindCode, a.User.ID); err != nil {
		return a, err
	}
	code := secret.Code("0123456789", 6)
	if first, err := s.codes().Add(ctx, a.ID, s.mac(a, code), codeTTL); !first || err != nil {
		return a, err
	}
	err = s.SignIn.Accounts.Send(ctx, &a.Account, mail.Letter{
		To: a.User.Email, Subject: "Approve your new device", Code: code, Facts: s.Here(ctx).Facts(),
		Paragraphs: []string{"Enter this code on the device that is signing in to " + a.Account.Name + "."},
		Footnote:   "It works once, for " + account.InWords(codeTTL) + ". If you are not signing in, give it to nobody and reset your password.",
	})
	if err != nil {
		err = errors.Join(err, s.codes().Delete(ctx, a.ID))
	}
	return a, err
}

func (s *Service) mac(a signin.Attempt, code string) string {
	return s.SignIn.Vault.MAC("device code", a.ID, code)
}

// Approve trusts a sign-in's device, given the mailed code.
func (s *Service) Approve(ctx context.Context, c signin.Client, ticket, code string) error {
	a, err := s.waiting(ctx, c, ticket)
	if err != nil {
		return err
	}
	if err := s.spendCode(ctx, a, signin.CleanCode(code)); err != nil {
		return s.SignIn.RefuseGuess(ctx, err, kindCode, a.Member)
	}
	accounts, now := s.SignIn.Accounts, s.SignIn.Now()
	d := Trusted{ID: uuid.NewString(), UserID: a.User.ID, Digest: a.Device, Sighting: s.Here(ctx), CreatedAt: now, LastUsedAt: now}
	return accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.Store.TrustDevice(ctx, d); err != nil {
			return err
		}
		return accounts.Audit.Record(ctx, a.User.Did("device.trusted", "name", d.Name))
	})
}

func (s *Service) spendCode(ctx context.Context, a signin.Attempt, code string) error {
	limits := s.SignIn.Accounts.Limits
	if err := limits.Allow(ctx, limit.Attempt, kindCode, a.User.ID); err != nil {
		return err
	}
	mac, err := s.codes().Get(ctx, a.ID)
	if err != nil {
		return err
	} else if mac == nil {
		return signin.ErrWrongCode
	}
	if err := limits.Guess(ctx, kindCode, a.User.ID); err != nil {
		return err
	}
	right, last, err := s.SignIn.TryCode(ctx, *mac, s.mac(a, code), codeTTL)
	if err != nil {
		return err
	} else if !right && !last {
		return signin.ErrWrongCode
	}
	if taken, err := s.codes().Take(ctx, a.ID); err != nil {
		return err
	} else if taken == nil || !right {
		return signin.ErrWrongCode
	}
	return limits.ForgetGuesses(ctx, kindCode, a.User.ID)
}
