package signin

import (
	"context"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/transient"
)

const codeLength = 8

// mailedCode is the code and the link of one mail. Using either spends both.
type mailedCode struct {
	MAC     string    `json:"mac"`
	Link    string    `json:"link"`    // digest
	Account string    `json:"account"` // the id of the account that was asked for, if any
	Expires time.Time `json:"expires"`
}

// CodeLink is what a mailed sign-in link stands for.
type CodeLink struct {
	Email    string `json:"email"`
	ReturnTo string `json:"return_to"`
}

func (s *Service) codes() transient.Box[mailedCode] {
	return transient.NewBox[mailedCode](s.Transient, s.Vault, "code")
}

func (s *Service) codeLinks() transient.Box[CodeLink] {
	return transient.NewBox[CodeLink](s.Transient, s.Vault, "code-link")
}

// MailCode mails a sign-in code and link to an address, in place of any earlier ones. An unknown
// address gets no mail, and its caller the same answer.
func (s *Service) MailCode(ctx context.Context, c Client, email, accountRef, returnTo string) error {
	return s.Accounts.MailUsers(ctx, "code", c.Host, email, accountRef, func(members []account.Member, target *account.Account) error {
		if !s.Accounts.BasePolicy.Allows(account.MethodCode) {
			return nil
		}
		return s.mailCode(ctx, c, members[0].User.Email, target, returnTo)
	})
}

func (s *Service) mailCode(ctx context.Context, c Client, email string, target *account.Account, returnTo string) error {
	code, token := secret.Code(CodeAlphabet, codeLength), secret.Token()
	stored := mailedCode{MAC: s.Vault.MAC("code", email, code), Link: secret.Digest(token), Expires: s.Now().Add(s.CodeTTL)}
	if target != nil {
		stored.Account = target.ID
	}
	if err := s.codes().Put(ctx, email, stored, s.CodeTTL); err != nil {
		return err
	}
	if strings.HasPrefix(returnTo, "/") && c.Host.Kind == account.HostShared && c.Host.Name != s.Accounts.Hosts.Main() {
		returnTo = s.Accounts.Hosts.Origin(c.Host.Name) + returnTo
	}
	if err := s.codeLinks().Put(ctx, token, CodeLink{Email: email, ReturnTo: returnTo}, s.CodeTTL); err != nil {
		return err
	}
	return s.Accounts.Send(ctx, target, mail.Letter{
		To:         email,
		Subject:    "Your sign-in code",
		Paragraphs: []string{"Enter this code where you asked for it, or use the button."},
		Code:       code,
		// The link proves the mailbox's users in every account, so it stays off any account's host.
		Actions:  []mail.Action{{Label: "Sign in", URL: s.Accounts.Hosts.Link(nil, "/signin.email/confirm", token)}},
		Footnote: "It works once, for " + account.InWords(s.CodeTTL) + ". If you did not ask for it, ignore this message.",
	})
}

// Mailed is a mailed code with its address, or the token of its link.
type Mailed struct {
	Email, Code string
	Token       string
	Remember    bool
	// Workspaces asks for the choice of accounts even if the account is known.
	Workspaces bool
}

// ReadCodeLink looks at a mailed sign-in link without spending it.
func (s *Service) ReadCodeLink(ctx context.Context, token string) (CodeLink, error) {
	link, _, err := s.readCodeLink(ctx, token)
	return link, err
}

func (s *Service) readCodeLink(ctx context.Context, token string) (CodeLink, *mailedCode, error) {
	token = strings.TrimSpace(token)
	link, err := s.codeLinks().Get(ctx, token)
	if err != nil {
		return CodeLink{}, nil, err
	} else if link == nil {
		return CodeLink{}, nil, account.ErrInvalidLink
	}
	stored, err := s.codes().Get(ctx, link.Email)
	if err == nil && (stored == nil || !secret.Equal(stored.Link, secret.Digest(token))) {
		err = account.ErrInvalidLink
	}
	return *link, stored, err
}

// Code is the first factor of a mailed code or link. It proves every user of the mailbox.
func (s *Service) Code(ctx context.Context, c Client, in Mailed) (Outcome, error) {
	if c.Host.Kind == account.HostCustom {
		return Outcome{}, account.ErrCustomDomain
	}
	email, stored, err := s.spendCode(ctx, in)
	if err != nil {
		return Outcome{}, err
	}
	ref := stored.Account
	if ref == account.SystemID {
		ref = account.SystemSlug
	} else if c.Host.Account != nil {
		ref = ""
	}
	target, err := s.Accounts.Target(ctx, c.Host, ref)
	if err != nil {
		return Outcome{}, err
	}
	members, err := s.proveMailbox(ctx, email, target)
	if err != nil {
		return Outcome{}, err
	}
	if len(members) == 0 {
		return Outcome{}, session.ErrSignInRequired
	}
	return s.Begin(ctx, c, Factor{Method: account.MethodCode, Members: members, Target: target, Remember: in.Remember, Defer: in.Workspaces})
}

// proveMailbox returns the users of a mailbox that has just been proven, and verifies those that
// were not yet.
func (s *Service) proveMailbox(ctx context.Context, email string, target *account.Account) ([]account.Member, error) {
	members, err := s.Accounts.Members(ctx, email, target)
	for i := 0; i < len(members) && err == nil; i++ {
		members[i].User, err = s.Accounts.Vouch(ctx, members[i].User, account.ByMailbox)
	}
	return members, err
}

func (s *Service) spendCode(ctx context.Context, in Mailed) (email string, stored *mailedCode, err error) {
	refusal := ErrWrongCode
	if in.Token != "" {
		var link CodeLink
		link, stored, err = s.readCodeLink(ctx, in.Token)
		email, refusal = link.Email, account.ErrInvalidLink
	} else if email, err = account.ParseEmail(in.Email); err == nil {
		stored, err = s.checkCode(ctx, email, in.Code)
	}
	if err != nil {
		return "", nil, err
	}
	taken, err := s.codes().Take(ctx, email)
	if err == nil && (taken == nil || taken.Link != stored.Link || !s.Now().Before(taken.Expires)) {
		err = refusal
	}
	return email, stored, err
}

func (s *Service) checkCode(ctx context.Context, email, code string) (*mailedCode, error) {
	if err := s.Accounts.Limits.Allow(ctx, limit.Attempt, "code", email); err != nil {
		return nil, err
	}
	even := s.Accounts.Limits.Even(ctx) // only a known address has a code whose tries are counted
	stored, err := s.codes().Get(ctx, email)
	if err != nil {
		return nil, err
	} else if stored == nil {
		defer even()
		return nil, s.Refuse(ctx, ErrWrongCode, account.MethodCode)
	}
	right, last, err := s.TryCode(ctx, stored.MAC, s.Vault.MAC("code", email, CleanCode(code)), s.CodeTTL)
	if right || err != nil {
		return stored, err
	}
	defer even()
	if last {
		if err := s.codes().Delete(ctx, email); err != nil {
			return nil, err
		}
	}
	var target *account.Account
	if stored.Account != "" {
		target = &account.Account{ID: stored.Account}
	}
	members, err := s.Accounts.Members(ctx, email, target)
	if err != nil {
		return nil, err
	}
	return nil, s.Refuse(ctx, ErrWrongCode, account.MethodCode, account.Within(members, target)...)
}
