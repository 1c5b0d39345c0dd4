package federation

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/signin"
)

var (
	errLinked       = fault.New(fault.Conflict, "That identity already belongs to another user of this account.")
	errOtherAddress = fault.New(fault.Forbidden,
		"With this sign-in you can link only an identity that has your own verified address.")
	errOtherSession = fault.New(fault.InvalidState, "You signed out or switched users meanwhile; start again.")
)

// StartLink begins a flow that gives the caller an identity, and returns the provider's address.
func (s *Service) StartLink(ctx context.Context, b Browser, caller *session.Principal, name, returnTo string) (string, error) {
	m, err := s.changer(ctx, caller)
	if err != nil {
		return "", err
	}
	p, _, err := s.Find(ctx, &m.Account, name)
	if err == nil {
		err = s.requireOffered(ctx, p, &m.Account)
	}
	if err != nil {
		return "", err
	}
	return s.departSignedIn(ctx, b, caller, p, Flow{Purpose: ToLink, AccountID: m.Account.ID, ReturnTo: returnTo})
}

// ErrApart refuses a flow on a host to which we send no codes.
var ErrApart = fault.New(fault.BadRequest, "Single sign-on does not reach this host; the operator can add it to `hosts`.")

func (s *Service) departSignedIn(ctx context.Context, b Browser, caller *session.Principal, p *Provider, f Flow) (string, error) {
	if err := caller.RequireSession(); err != nil {
		return "", err
	}
	if b.Host.Kind != account.HostShared {
		return "", ErrApart
	}
	f.SessionID = caller.SessionID
	return s.depart(ctx, b, p, f)
}

// Link ends a flow that [Service.StartLink] began.
func (s *Service) Link(ctx context.Context, caller *session.Principal, f *Flow) error {
	p, _, err := s.resume(ctx, f, ToLink)
	if err != nil {
		return err
	}
	if caller.SessionID != f.SessionID {
		return errOtherSession
	}
	m, err := s.signIn.Member(ctx, caller)
	if err == nil {
		_, err = s.link(ctx, caller, m, arrival{provider: p, person: f.Person})
	}
	return err
}

// LinkToken gives the caller the identity of a provider's token.
func (s *Service) LinkToken(ctx context.Context, caller *session.Principal, name, token string) (Identity, error) {
	m, err := s.changer(ctx, caller)
	if err != nil {
		return Identity{}, err
	}
	if err := s.accounts.Limits.Allow(ctx, limit.Mail, "link", m.User.ID); err != nil {
		return Identity{}, err
	}
	var who arrival
	if who.provider, _, err = s.Find(ctx, &m.Account, name); err != nil {
		return Identity{}, err
	}
	if who.person, err = s.readToken(ctx, who.provider, &m.Account, token); err != nil {
		return Identity{}, err
	}
	return s.link(ctx, caller, m, who)
}

func (s *Service) link(ctx context.Context, caller *session.Principal, m account.Member, who arrival) (Identity, error) {
	// An account's own provider can pose as any of its users, and then add a passkey. With a provider
	// of the gateway on top, that would become a sign-in that learns of the user's other accounts.
	confined := caller.SignIn.Method == signin.MethodAccountSSO || caller.SignIn.Method == account.MethodPasskey || !m.User.OwnsMailbox()
	if email, _ := who.address(); confined && !who.provider.Own() && email != m.User.Email {
		return Identity{}, errOtherAddress
	}
	if err := s.addAndTell(ctx, caller, m, who); err != nil && !fault.Is(err, fault.Conflict) {
		return Identity{}, err
	}
	identities, err := s.Identities(ctx, caller)
	if err != nil {
		return Identity{}, err
	}
	for _, id := range identities {
		if id.Provider == who.provider.Key && id.Issuer == who.person.Issuer && id.Subject == who.person.Subject {
			return id, nil
		}
	}
	return Identity{}, errLinked
}

// addAndTell mails the user of a linked identity, since it is a way in that outlasts a new password.
func (s *Service) addAndTell(ctx context.Context, caller *session.Principal, m account.Member, who arrival) error {
	return s.accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.signIn.Sessions.LockUser(ctx, caller); err != nil { // the provider may have taken long
			return err
		}
		if _, err := s.addIdentity(ctx, m.User, who.provider, who.person); err != nil {
			return err
		}
		return s.accounts.Send(ctx, &m.Account, mail.Letter{
			To: m.User.Email, Subject: "A way to sign in was added",
			Paragraphs: []string{"An identity at a provider now signs in to " + m.Account.Name + " as you."},
			Facts:      []mail.Fact{{Label: "Provider", Value: who.provider.Label}},
			Footnote:   "If that was not you, unlink it in your settings now, and then reset your password.",
		})
	})
}
