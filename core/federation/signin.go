package federation

import (
	"context"
	"errors"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/signin"
)

// Start begins a sign-in to an account, which may be nil, and returns the provider's address.
// The browser must be on the url host: what a provider of the gateway proves may reach beyond one
// account, and so must not pass where a tenant's scripts run.
func (s *Service) Start(ctx context.Context, b Browser, p *Provider, target *account.Account, returnTo string, app App) (string, error) {
	if b.Host.Name != s.accounts.Hosts.Main() {
		return "", fault.New(fault.BadRequest, "Single sign-on starts on the gateway's own host.")
	}
	if err := s.CheckApp(app); err != nil {
		return "", err
	}
	if err := s.requireOffered(ctx, p, target); err != nil {
		return "", s.refused(ctx, err)
	}
	f := Flow{Purpose: ToSignIn, ReturnTo: returnTo, App: app}
	if target != nil {
		f.AccountID = target.ID
	}
	address, err := s.depart(ctx, b, p, f)
	return address, s.refused(ctx, err)
}

// SignIn is the first factor of a flow that has landed. On [ErrUnproven], go on with [Service.AskMailbox].
func (s *Service) SignIn(ctx context.Context, c signin.Client, f *Flow) (signin.Outcome, error) {
	p, target, err := s.resume(ctx, f, ToSignIn)
	if err != nil {
		return signin.Outcome{}, s.refused(ctx, err)
	}
	factor := signin.Factor{Method: p.method(), Target: target, Remember: true}
	if f.App.RedirectURI != "" {
		// The device is whoever exchanges the ticket, not this browser.
		c.Device, factor.Defer, factor.Challenge = "", true, f.App.Challenge
		if c.Host, err = s.hostOfApp(ctx, f.App, c.Host, target); err == nil && c.Host.Account != nil {
			factor.Target, err = s.accounts.Target(ctx, c.Host, f.AccountID)
		}
	}
	if err == nil {
		factor.Members, err = s.admit(ctx, arrival{provider: p, target: factor.Target, person: f.Person, mailbox: f.Proof.proven})
	}
	if errors.Is(err, ErrUnproven) {
		return signin.Outcome{}, err
	} else if err != nil {
		return signin.Outcome{}, s.refused(ctx, err)
	}
	if f.App.RedirectURI != "" {
		// Whoever exchanges the ticket gets cookies too, and could hand those to the url host.
		factor.Members = account.Within(factor.Members, c.Host.Account)
	}
	return s.signIn.Begin(ctx, c, factor)
}

// Token is what a client got from a provider by itself.
type Token struct {
	Provider string
	Token    string
	Account  string // where the host has none; optional
	Remember bool
}

// identify asks the provider whose a token is, and whether it was issued to our client.
func (s *Service) identify(ctx context.Context, action string, host account.Host, in Token) (who arrival, err error) {
	if who.provider, who.target, err = s.Resolve(ctx, host, in.Account, in.Provider); err != nil {
		return who, err
	}
	// Nothing names the person until the provider has been asked, so the token stands for them.
	if err := s.accounts.Limits.Allow(ctx, limit.Attempt, action, in.Token); err != nil {
		return who, err
	}
	if who.person, err = s.readToken(ctx, who.provider, who.target, in.Token); err != nil {
		return who, err
	}
	return who, s.accounts.Limits.Allow(ctx, limit.Attempt, action+" "+who.provider.Key, who.person.Subject)
}

func (s *Service) readToken(ctx context.Context, p *Provider, target *account.Account, token string) (person, error) {
	if err := s.requireOffered(ctx, p, target); err != nil {
		return person{}, err
	}
	protocol, err := s.connect(ctx, p)
	if err != nil {
		return person{}, s.failed(ctx, p, err)
	}
	id, err := protocol.Identify(ctx, token)
	return p.describe(id, false), s.failed(ctx, p, err)
}

// SignInWithToken is the first factor of a provider's token. It stops at the choice of accounts.
func (s *Service) SignInWithToken(ctx context.Context, c signin.Client, in Token) (signin.Outcome, error) {
	who, err := s.identify(ctx, "social", c.Host, in)
	var members []account.Member
	if err == nil {
		members, err = s.admit(ctx, who)
	}
	if err != nil {
		return signin.Outcome{}, s.refused(ctx, err)
	}
	return s.signIn.Begin(ctx, c, signin.Factor{Method: who.provider.method(), Members: members, Target: who.target, Remember: in.Remember, Defer: true})
}

// HasUser reports whether a provider's token belongs to someone who has a user. It changes nothing.
func (s *Service) HasUser(ctx context.Context, host account.Host, in Token) (bool, error) {
	who, err := s.identify(ctx, "social-exists", host, in)
	if err != nil {
		return false, err
	}
	found, err := s.match(ctx, who)
	return len(who.within(found)) > 0, err
}
