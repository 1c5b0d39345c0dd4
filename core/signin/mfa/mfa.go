// Package mfa is the second-factor step: when it falls due, authenticator apps (TOTP) with their
// recovery codes, and the rules for adding, removing and resetting any factor. Start with
// [Service.Due] and [Service.Enroll]. The WebAuthn ceremonies belong to passkey.
package mfa

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/signin"
	"github.com/tenantgate/tenantgate/core/transient"
)

// Service keeps second factors, and is a [signin.Step].
type Service struct {
	SignIn *signin.Service
	Store  Store
}

// Store keeps second factors. What is missing is [fault.NotFound].
type Store interface {
	Factors(ctx context.Context, userID string) (Factors, error)
	// PutTOTP stores a user's secret in place of any other, with the last time step used.
	PutTOTP(ctx context.Context, userID string, sealed []byte, step int64) error
	TOTPSecret(ctx context.Context, userID string) (sealed []byte, err error)
	// SpendTOTPStep notes a time step if it is later than the last. Of concurrent callers, one gets true.
	SpendTOTPStep(ctx context.Context, userID string, step int64) (bool, error)
	// DeleteTOTP removes a user's secret and recovery codes.
	DeleteTOTP(ctx context.Context, userID string) error
	// PutRecoveryCodes replaces the recovery codes of a user who has a secret.
	PutRecoveryCodes(ctx context.Context, userID string, macs []string) error
	// SpendRecoveryCode removes a code. Of concurrent callers, one gets true.
	SpendRecoveryCode(ctx context.Context, userID, mac string) (bool, error)
	// ResetFactors removes a user's secret, recovery codes, passkeys and trusted devices.
	ResetFactors(ctx context.Context, userID string) error
}

// Factors is what a user has enrolled.
type Factors struct {
	TOTP          bool
	RecoveryCodes int // unused
	Passkeys      int
}

// Any reports whether there is a second factor.
func (f Factors) Any() bool { return f.TOTP || f.Passkeys > 0 }

// Factors returns what a user has enrolled.
func (s *Service) Factors(ctx context.Context, userID string) (Factors, error) {
	return s.Store.Factors(ctx, userID)
}

func (s *Service) passed() transient.Box[bool] {
	return transient.NewBox[bool](s.SignIn.Transient, s.SignIn.Vault, "mfa-passed")
}

// Due asks for a second factor if the user has an authenticator app, or the policy wants one. A
// passkey alone does not turn the step on: it is first of all another way to sign in.
func (s *Service) Due(ctx context.Context, a signin.Attempt) (*fault.Error, error) {
	if a.Method == account.MethodPasskey {
		return nil, nil
	}
	factors, err := s.Store.Factors(ctx, a.User.ID)
	if err != nil || !factors.TOTP && !a.Policy.RequireMFA {
		return nil, err
	}
	switch passed, err := s.passed().Get(ctx, a.ID); {
	case err != nil || passed != nil:
		return nil, err
	case factors.TOTP:
		return fault.New(fault.TOTPRequired, "Enter the code from your authenticator app."), nil
	case factors.Passkeys > 0:
		return fault.New(fault.PasskeyRequired, "Confirm this sign-in with your passkey."), nil
	}
	return fault.New(fault.MFAEnrollmentRequired, "This account requires a second factor; set one up to go on."), nil
}

// Opened has nothing to do.
func (*Service) Opened(context.Context, signin.Attempt, session.Session) error { return nil }

// Pass notes that an attempt has shown a second factor. The caller has checked it.
func (s *Service) Pass(ctx context.Context, a signin.Attempt) error {
	return s.passed().Put(ctx, a.ID, true, s.SignIn.TimeLeft(a))
}
