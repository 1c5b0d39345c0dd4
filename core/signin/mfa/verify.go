package mfa

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/signin"
)

const kindTOTP = "totp"

var errWrongCode = fault.New(fault.InvalidCode, "The code is wrong or was already used; wait for the next one and try again.")

// Verify passes a sign-in's step with a code of the authenticator app, or a recovery code.
func (s *Service) Verify(ctx context.Context, c signin.Client, ticket, code string) error {
	a, err := s.SignIn.Attempt(ctx, c, ticket)
	if err != nil {
		return err
	}
	if err := s.spendCode(ctx, a.Member, code); err != nil {
		return s.SignIn.RefuseGuess(ctx, err, kindTOTP, a.Member)
	}
	return s.Pass(ctx, a)
}

// spendCode accepts a code of either kind, once.
func (s *Service) spendCode(ctx context.Context, m account.Member, code string) error {
	limits, spend := s.SignIn.Accounts.Limits, s.spendRecoveryCode
	if code = signin.CleanCode(code); code == "" {
		return fault.Invalid("code", "A code is required.")
	} else if len(code) == totpDigits {
		spend = s.spendTOTP
	}
	if err := limits.Allow(ctx, limit.Attempt, kindTOTP, m.User.ID); err != nil {
		return err
	}
	if spent, err := spend(ctx, m.User, code); err != nil {
		return err
	} else if !spent {
		return errWrongCode
	}
	return limits.ForgetGuesses(ctx, kindTOTP, m.User.ID)
}

func (s *Service) spendTOTP(ctx context.Context, u account.User, code string) (bool, error) {
	sealed, err := s.Store.TOTPSecret(ctx, u.ID)
	if fault.Is(err, fault.NotFound) {
		return false, fault.New(fault.Conflict, "You have no authenticator app.")
	} else if err != nil {
		return false, err
	}
	if err := s.SignIn.Accounts.Limits.Guess(ctx, kindTOTP, u.ID); err != nil {
		return false, err
	}
	key, err := s.SignIn.Vault.Open(secretLabel(u.ID), sealed)
	if err != nil {
		return false, err
	}
	step, ok := matchStep(string(key), code, s.SignIn.Now())
	if !ok {
		return false, nil
	}
	return s.Store.SpendTOTPStep(ctx, u.ID, step)
}

// spendRecoveryCode is outside the bound on guesses, so that someone who knows the password cannot
// lock the user out for good.
func (s *Service) spendRecoveryCode(ctx context.Context, u account.User, code string) (spent bool, err error) {
	accounts := s.SignIn.Accounts
	err = accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		if spent, err = s.Store.SpendRecoveryCode(ctx, u.ID, s.recoveryMAC(u.ID, code)); err != nil || !spent {
			return err
		}
		return accounts.Audit.Record(ctx, u.Did("recovery_code.used"))
	})
	return spent, err
}
