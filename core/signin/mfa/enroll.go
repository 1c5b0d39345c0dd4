package mfa

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/signin"
	"github.com/tenantgate/tenantgate/core/transient"
)

const (
	enrollmentTTL = 15 * time.Minute

	recoveryCodes  = 10
	recoveryLength = 15 // 73 bits, which need no bound on guessing
)

// Enrollment is a secret that no code has confirmed yet.
type Enrollment struct {
	Secret   string `json:"secret"`
	URI      string `json:"uri"`
	Replaces bool   `json:"replaces"` // a code of the user's present app was shown
}

// ErrEnrolled refuses to replace an authenticator app without one of its codes.
var ErrEnrolled = fault.New(fault.Conflict, "You already have an authenticator app; give a code from it, or a recovery code, to replace it.")

func (s *Service) enrollments() transient.Box[Enrollment] {
	return transient.NewBox[Enrollment](s.SignIn.Transient, s.SignIn.Vault, "totp-enrollment")
}

// Enroll returns a secret for an authenticator app: the same one until it is confirmed, since the
// user may have scanned it. A user who has an app gives its current code, and keeps it until then.
func (s *Service) Enroll(ctx context.Context, h Holder, current string) (Enrollment, error) {
	factors, err := s.Store.Factors(ctx, h.User.ID)
	if err != nil {
		return Enrollment{}, err
	}
	if begun, err := s.enrollments().Get(ctx, h.Key); err != nil {
		return Enrollment{}, err
	} else if begun != nil && begun.Replaces == factors.TOTP {
		return *begun, nil
	}
	if factors.TOTP {
		if current == "" {
			return Enrollment{}, ErrEnrolled
		}
		if err := s.spendCode(ctx, h.Member, current); err != nil {
			return Enrollment{}, err
		}
	}
	e := Enrollment{Secret: newSecret(), Replaces: factors.TOTP}
	e.URI = keyURI(s.SignIn.Accounts.Brand(&h.Account).OrDefault().Name, h.User.Email, e.Secret)
	return e, s.enrollments().Put(ctx, h.Key, e, enrollmentTTL)
}

// Confirm turns on the enrolled secret, given a code made from it. It returns the recovery codes,
// which are never shown again.
func (s *Service) Confirm(ctx context.Context, h Holder, code string) ([]string, error) {
	if err := s.SignIn.Accounts.Limits.Allow(ctx, limit.Attempt, "totp/confirm", h.User.ID); err != nil {
		return nil, err
	}
	e, err := s.enrollments().Get(ctx, h.Key)
	if err != nil {
		return nil, err
	} else if e == nil {
		return nil, fault.New(fault.Conflict, "No authenticator app is being set up; start again.")
	}
	step, ok := matchStep(e.Secret, signin.CleanCode(code), s.SignIn.Now())
	if !ok {
		return nil, errWrongCode
	}
	var codes []string
	err = s.Apply(ctx, h, Change{Action: "totp.enrolled", Subject: "An authenticator app was added", Write: func(ctx context.Context, before Factors) (err error) {
		if before.TOTP && !e.Replaces {
			return ErrEnrolled
		}
		if err := s.Store.PutTOTP(ctx, h.User.ID, s.SignIn.Vault.Seal(secretLabel(h.User.ID), []byte(e.Secret)), step); err != nil {
			return err
		}
		codes, err = s.newRecoveryCodes(ctx, h.User.ID)
		return err
	}})
	if err != nil {
		return nil, err
	}
	return codes, s.enrollments().Delete(ctx, h.Key)
}

// Disable removes the authenticator app and the recovery codes, given a code of either.
func (s *Service) Disable(ctx context.Context, h Holder, code string) error {
	// Apply would refuse this too, but only once the code was spent.
	if factors, err := s.Store.Factors(ctx, h.User.ID); err != nil {
		return err
	} else if factors.TOTP && factors.Passkeys == 0 && s.SignIn.Accounts.Policy(h.Account).RequireMFA {
		return errLastFactor
	}
	if err := s.spendCode(ctx, h.Member, code); err != nil {
		return err
	}
	return s.Apply(ctx, h, Change{Action: "totp.disabled", Subject: "Your authenticator app was removed", Write: func(ctx context.Context, _ Factors) error {
		return s.Store.DeleteTOTP(ctx, h.User.ID)
	}})
}

// RenewRecoveryCodes returns new recovery codes in place of the old, given a code.
func (s *Service) RenewRecoveryCodes(ctx context.Context, h Holder, code string) (codes []string, err error) {
	if err := s.spendCode(ctx, h.Member, code); err != nil {
		return nil, err
	}
	err = s.Apply(ctx, h, Change{Action: "recovery_codes.renewed", Subject: "Your recovery codes were replaced", Write: func(ctx context.Context, _ Factors) (err error) {
		codes, err = s.newRecoveryCodes(ctx, h.User.ID)
		return err
	}})
	return codes, err
}

func (s *Service) newRecoveryCodes(ctx context.Context, userID string) ([]string, error) {
	codes, macs := make([]string, recoveryCodes), make([]string, recoveryCodes)
	for i := range codes {
		code := secret.Code(signin.CodeAlphabet, recoveryLength)
		codes[i], macs[i] = code[:5]+"-"+code[5:10]+"-"+code[10:], s.recoveryMAC(userID, code)
	}
	return codes, s.Store.PutRecoveryCodes(ctx, userID, macs)
}

func (s *Service) recoveryMAC(userID, code string) string {
	return s.SignIn.Vault.MAC("recovery code", userID, code)
}

func secretLabel(userID string) string { return "totp secret " + userID }
