package account

import (
	"context"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/secret"
)

// ResendVerification mails a new link to each unverified user of an address, in place of the old.
func (s *Service) ResendVerification(ctx context.Context, host Host, email, accountRef string) error {
	return s.MailUsers(ctx, "verify", host, email, accountRef, func(members []Member, _ *Account) error {
		for _, m := range members {
			if m.User.Verified() {
				continue
			}
			if err := s.Store.Atomic(ctx, func(ctx context.Context) error { return s.mailVerification(ctx, m) }); err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *Service) mailVerification(ctx context.Context, m Member) error {
	if err := s.Store.DeleteLinks(ctx, m.User.ID, purposeVerify); err != nil {
		return err
	}
	token, err := s.newLink(ctx, purposeVerify, s.VerificationTTL, m)
	if err != nil {
		return err
	}
	return s.Send(ctx, &m.Account, mail.Letter{
		To:         m.User.Email,
		Subject:    "Verify your email address",
		Paragraphs: []string{"Confirm that this is your address to finish registering with " + m.Account.Name + "."},
		Actions:    []mail.Action{{Label: "Verify my address", URL: s.Hosts.Link(&m.Account, "/verify-email", token)}},
		Footnote:   "The link works once, for " + InWords(s.VerificationTTL) + ". If you did not register, ignore this message.",
	})
}

// Verification is what a verification link would do.
type Verification struct {
	Member
	// NeedsPassword is set in any browser but the one that registered. Someone else may have
	// registered the address, and a click must not turn their password into a working one.
	NeedsPassword bool
}

// ReadVerification looks at a verification link from a browser, without spending it.
func (s *Service) ReadVerification(ctx context.Context, token, device string) (Verification, error) {
	members, err := s.readLink(ctx, purposeVerify, token)
	if err != nil {
		return Verification{}, err
	}
	m := members[0]
	return Verification{Member: m, NeedsPassword: !secret.Equal(m.User.RegisteredOn, secret.Digest(device))}, nil
}

// VerifyInBrowser spends a verification link from the page. Where a password is needed, the one
// given becomes the user's, whether it is the one that registered or a new one.
func (s *Service) VerifyInBrowser(ctx context.Context, token, device, password string) (Member, error) {
	v, err := s.ReadVerification(ctx, token, device)
	if err != nil {
		return Member{}, err
	}
	hash := v.User.PasswordHash
	if v.NeedsPassword {
		if err := s.Policy(v.Account).CheckPassword("password", password); err != nil {
			return Member{}, err
		}
		if err := s.Limits.Allow(ctx, limit.SignIn, "verify", ""); err != nil {
			return Member{}, err
		}
		if hash, err = s.HashPassword(ctx, v.User.Email, password); err != nil {
			return Member{}, err
		}
	}
	return s.verify(ctx, token, v.Member, hash)
}

// Verify spends a verification link for a client of the API, which has its own page.
func (s *Service) Verify(ctx context.Context, token string) (Member, error) {
	members, err := s.readLink(ctx, purposeVerify, token)
	if err != nil {
		return Member{}, err
	}
	return s.verify(ctx, token, members[0], members[0].User.PasswordHash)
}

func (s *Service) verify(ctx context.Context, token string, m Member, hash string) (Member, error) {
	err := s.spendLink(ctx, token, func(ctx context.Context) (err error) {
		m.User, err = s.Store.UpdateUser(ctx, m.User.AccountID, m.User.ID, func(u *User) error {
			if u.Verified() {
				return ErrInvalidLink
			}
			u.VerifiedBy, u.RegisteredOn, u.PasswordHash = ByMailbox, "", hash
			return nil
		})
		if err != nil {
			return err
		}
		return s.Audit.Record(ctx, m.User.Did("user.verified"))
	})
	return m, err
}

// Vouch records that an unverified user's address was proven by other means than its
// verification link. The user loses its password, which anyone might have chosen.
func (s *Service) Vouch(ctx context.Context, u User, by Verifier) (User, error) {
	if u.Verified() {
		return u, nil
	}
	err := s.Store.Atomic(ctx, func(ctx context.Context) (err error) {
		u, err = s.Store.UpdateUser(ctx, u.AccountID, u.ID, func(u *User) error {
			if !u.Verified() {
				u.VerifiedBy, u.RegisteredOn, u.PasswordHash = by, "", ""
			}
			return nil
		})
		if err != nil {
			return err
		}
		if err := s.Store.DeleteLinks(ctx, u.ID, purposeVerify); err != nil {
			return err
		}
		return s.Audit.Record(ctx, u.Did("user.verified", "by", string(by)))
	})
	return u, err
}

// ErrNotVerified refuses a right password until the address is verified.
var ErrNotVerified = fault.New(fault.EmailNotVerified, "Verify your email address first, with the link that we mailed you.")
