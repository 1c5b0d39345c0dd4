package account

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/mail"
)

const resetTTL = time.Hour

// RequestReset mails one link that serves an address's user in the account, or its users in all
// accounts if the request is about none.
func (s *Service) RequestReset(ctx context.Context, host Host, email, accountRef string) error {
	return s.MailUsers(ctx, "reset", host, email, accountRef, func(members []Member, target *Account) error {
		return s.mailReset(ctx, members, target)
	})
}

func (s *Service) mailReset(ctx context.Context, members []Member, target *Account) error {
	return s.Store.Atomic(ctx, func(ctx context.Context) error {
		token, err := s.newLink(ctx, purposeReset, resetTTL, members...)
		if err != nil {
			return err
		}
		return s.Send(ctx, target, mail.Letter{
			To:         members[0].User.Email,
			Subject:    "Reset your password",
			Paragraphs: []string{"Someone asked to reset your password for " + accountNames(members) + ". A new one signs you out everywhere, and deletes any API keys that you have."},
			Actions:    []mail.Action{{Label: "Choose a new password", URL: s.Hosts.Link(target, "/reset-password", token)}},
			Footnote:   "The link works once, for " + InWords(resetTTL) + ". If you did not ask, ignore this message: your password stays as it is.",
		})
	})
}

func accountNames(members []Member) string {
	names := make([]string, len(members))
	for i, m := range members {
		names[i] = m.Account.Name
	}
	return list(names)
}

// ReadReset returns the users that a reset link serves, without spending it.
func (s *Service) ReadReset(ctx context.Context, token string) ([]Member, error) {
	members, err := s.readLink(ctx, purposeReset, token)
	members = slices.DeleteFunc(members, func(m Member) bool { return m.User.Status != UserActive })
	if err == nil && len(members) == 0 {
		err = ErrInvalidLink
	}
	return members, err
}

// Reset is what a reset link did.
type Reset struct {
	Changed []Member
	Refused []Member // those whose account's policy refused the password
}

// ResetPassword spends a reset link, and signs the users that it changes out everywhere. Their
// API keys go too, since whoever knew the old password could have made one. If every account
// refuses the password, the link is kept for another try.
func (s *Service) ResetPassword(ctx context.Context, token, password string) (Reset, error) {
	members, err := s.ReadReset(ctx, token)
	if err != nil {
		return Reset{}, err
	}
	var result Reset
	var weak error
	for _, m := range members {
		if err := s.Policy(m.Account).CheckPassword("new_password", password); err != nil {
			result.Refused, weak = append(result.Refused, m), cmp.Or(weak, err)
		} else {
			result.Changed = append(result.Changed, m)
		}
	}
	if len(result.Changed) == 0 {
		return Reset{}, weak
	}
	if err := s.Limits.Allow(ctx, limit.SignIn, "reset", ""); err != nil {
		return Reset{}, err
	}
	hash, err := s.HashPassword(ctx, members[0].User.Email, password)
	if err != nil {
		return Reset{}, err
	}
	return result, s.spendLink(ctx, token, func(ctx context.Context) error {
		err := s.SetPassword(ctx, hash, "password.reset", func(u *User) error {
			if !u.OwnsMailbox() {
				u.VerifiedBy, u.RegisteredOn = ByMailbox, ""
			}
			return nil
		}, result.Changed...)
		for i := 0; i < len(result.Changed) && err == nil; i++ {
			err = s.Store.DeleteAPIKeys(ctx, result.Changed[i].User.ID)
		}
		return err
	})
}

// SetPassword stores a new hash for users of one address, signs them out everywhere and tells
// the mailbox. Check sees each locked row first, and may refuse or add to the change.
func (s *Service) SetPassword(ctx context.Context, hash, action string, check func(*User) error, members ...Member) error {
	return s.Store.Atomic(ctx, func(ctx context.Context) error {
		for _, m := range members {
			u, err := s.Store.UpdateUser(ctx, m.User.AccountID, m.User.ID, func(u *User) error {
				err := check(u)
				u.PasswordHash = hash
				u.SignOutEverywhere()
				return err
			})
			if err != nil {
				return err
			}
			for _, purpose := range []Purpose{purposeReset, purposeVerify} {
				if err := s.Store.DeleteLinks(ctx, u.ID, purpose); err != nil {
					return err
				}
			}
			if err := s.Audit.Record(ctx, u.Did(action)); err != nil {
				return err
			}
		}
		var only *Account
		if len(members) == 1 {
			only = &members[0].Account
		}
		return s.Send(ctx, only, mail.Letter{
			To:         members[0].User.Email,
			Subject:    "Your password was changed",
			Paragraphs: []string{"Your password for " + accountNames(members) + " was changed, and your other sessions were signed out."},
			Footnote:   "If that was not you, choose “Forgot your password?” on the sign-in page now, and tell your administrator.",
		})
	})
}
