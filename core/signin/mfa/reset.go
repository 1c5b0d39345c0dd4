package mfa

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/mail"
)

// Reset removes a user's second factors, for an admin or the operator. The lost phone may be in
// other hands, so the user's sessions, trusted devices and API keys go too.
func (s *Service) Reset(ctx context.Context, actor account.Actor, a account.Account, userID string) error {
	accounts := s.SignIn.Accounts
	u, err := accounts.EditableUser(ctx, actor, a.ID, userID)
	if err != nil {
		return err
	}
	if actor.UserID == u.ID { // that would take neither a code nor a recent sign-in
		return fault.New(fault.Forbidden, "You cannot reset your own second factors; change them in your settings.")
	}
	if err := accounts.Limits.Allow(ctx, limit.Mail, "mfa.reset", u.ID); err != nil {
		return err
	}
	err = accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		_, err := accounts.Store.UpdateUser(ctx, a.ID, u.ID, func(u *account.User) error {
			u.SignOutEverywhere()
			return nil
		})
		if err != nil {
			return err
		}
		if err := s.Store.ResetFactors(ctx, u.ID); err != nil {
			return err
		}
		if err := accounts.Store.DeleteAPIKeys(ctx, u.ID); err != nil {
			return err
		}
		if err := accounts.Audit.Record(ctx, actor.Did(a.ID, "mfa.reset", u.Party())); err != nil {
			return err
		}
		return accounts.Send(ctx, &a, mail.Letter{
			To: u.Email, Subject: "Your second factors were reset",
			Paragraphs: []string{
				"An administrator removed your authenticator app, recovery codes, passkeys, trusted devices and API keys for " + a.Name + ", and signed you out.",
				"Sign in again to set up new ones.",
			},
			Footnote: "If you did not ask for this, tell your administrator now.",
		})
	})
	if err != nil {
		return err
	}
	return accounts.Limits.ForgetGuesses(ctx, kindTOTP, u.ID)
}
