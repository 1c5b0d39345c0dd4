package federation

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/signin"
)

// A mailbox is proven by a code typed into the browser of the flow, never by a link: one click by
// the mailbox's owner would give their users to whoever holds the identity.

const proofDigits = 8

// proof is the state of proving a mailbox.
type proof struct {
	Email string `json:"email"`
	MAC   string `json:"mac"` // of the code; empty until one is sent

	proven string // the address, once the code was right; never stored
}

// AskMailbox keeps a sign-in that ended in [ErrUnproven], and returns the token with which the same
// browser goes on.
func (s *Service) AskMailbox(ctx context.Context, b Browser, f *Flow) (string, error) {
	token := secret.Token()
	b.bind(f)
	f.Proof = proof{Email: f.Person.Email}
	return token, s.keep(ctx, atMailbox, token, *f, FlowTTL)
}

// Waiting returns the sign-in that is waiting for a mailbox to be proven.
func (s *Service) Waiting(ctx context.Context, b Browser, token string) (*Flow, error) {
	f, err := s.flows(atMailbox).Get(ctx, token)
	if err != nil {
		return nil, err
	}
	return f, s.requireOpen(b, f)
}

// MailProof sends a code for a waiting sign-in, in place of any earlier one. It does so whether or
// not the address has a user, which only its owner may learn.
func (s *Service) MailProof(ctx context.Context, token string, f *Flow, email string) error {
	email, err := account.ParseEmail(email)
	if err != nil {
		return err
	}
	// One sign-in at a provider must not buy mail to many addresses, nor many buy a flood to one.
	for _, subject := range []string{token, email} {
		if err := s.accounts.Limits.Allow(ctx, limit.Mail, "sso-mailbox", subject); err != nil {
			return err
		}
	}
	target, err := s.Account(ctx, f)
	if err != nil {
		return err
	}
	code, left := secret.Code("0123456789", proofDigits), f.Expires.Sub(s.signIn.Now())
	f.Proof = proof{Email: email, MAC: s.signIn.Vault.MAC(atMailbox, token, email, code)}
	if kept, err := s.flows(atMailbox).Replace(ctx, token, *f, left); err != nil {
		return err
	} else if !kept {
		return errNoFlow
	}
	return s.accounts.Send(ctx, target, mail.Letter{
		To:         email,
		Subject:    "Confirm your email address",
		Paragraphs: []string{"Enter this code to finish signing in with " + f.Label + ". From then on, that " + f.Label + " account signs in as you."},
		Code:       code,
		Footnote:   "It works once, in the browser that asked for it. If that was not you, ignore this message and give the code to nobody.",
	})
}

// ProveMailbox checks the code of a waiting sign-in, which can then go to [Service.SignIn] again.
func (s *Service) ProveMailbox(ctx context.Context, token string, f *Flow, code string) error {
	if err := s.accounts.Limits.Allow(ctx, limit.Attempt, "sso-mailbox", f.Proof.Email); err != nil {
		return err
	}
	// A new code is only a request away, so its own tries do not bound a patient guesser.
	if err := s.accounts.Limits.Guess(ctx, atMailbox, f.Proof.Email); err != nil {
		return s.refused(ctx, err)
	}
	typed := s.signIn.Vault.MAC(atMailbox, token, f.Proof.Email, signin.CleanCode(code))
	if right, _, err := s.signIn.TryCode(ctx, f.Proof.MAC, typed, FlowTTL); err != nil {
		return err
	} else if !right {
		return s.refused(ctx, signin.ErrWrongCode)
	}
	if taken, err := s.flows(atMailbox).Take(ctx, token); err != nil {
		return err
	} else if taken == nil {
		return errNoFlow
	}
	f.Proof.proven = f.Proof.Email
	return s.accounts.Limits.ForgetGuesses(ctx, atMailbox, f.Proof.Email)
}
