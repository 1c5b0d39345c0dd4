package federation

import (
	"context"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
)

// Identity ties a person at a provider to a user.
type Identity struct {
	ID         string
	AccountID  string
	UserID     string
	Provider   string // its key
	Issuer     string
	Subject    string
	Email      string // as the provider last gave it; for show
	CreatedAt  time.Time
	LastUsedAt time.Time

	// These describe the provider as it is now, and are not stored.
	Type   string // empty if it is gone
	Label  string
	Usable bool // it exists, and the account allows it
}

// Name returns the name of the identity's provider, without an account's code.
func (id Identity) Name() string { return id.Provider[strings.IndexByte(id.Provider, '.')+1:] }

// Holder is a user who has an identity.
type Holder struct {
	account.Member
	IdentityID string
}

func (s *Service) addIdentity(ctx context.Context, u account.User, p *Provider, who person) (Identity, error) {
	id := Identity{
		ID: uuid.NewString(), AccountID: u.AccountID, UserID: u.ID, Provider: p.Key, Issuer: who.Issuer, Subject: who.Subject,
		Email: who.Email, CreatedAt: s.signIn.Now(), LastUsedAt: s.signIn.Now(),
	}
	return id, s.accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.store.AddIdentity(ctx, id); err != nil {
			return err
		}
		return s.accounts.Audit.Record(ctx, u.Did("identity.linked", "provider", p.Name))
	})
}

// Identities returns the caller's.
func (s *Service) Identities(ctx context.Context, caller *session.Principal) ([]Identity, error) {
	if err := caller.RequireSession(); err != nil {
		return nil, err
	}
	m, err := s.signIn.Member(ctx, caller)
	if err != nil {
		return nil, err
	}
	offered, err := s.Offered(ctx, &m.Account)
	if err != nil {
		return nil, err
	}
	own, err := s.ownOf(ctx, m.Account.ID)
	if err != nil {
		return nil, err
	}
	identities, err := s.store.Identities(ctx, m.User.ID)
	for i := range identities {
		id := &identities[i]
		id.Label, id.Usable = id.Name(), keyed(offered, id.Provider) != nil
		if p := keyed(slices.Concat(own, s.shared), id.Provider); p != nil {
			id.Type, id.Label = p.Type, p.Label
		}
	}
	return identities, err
}

func keyed(providers []*Provider, key string) *Provider {
	if at := slices.IndexFunc(providers, func(p *Provider) bool { return p.Key == key }); at >= 0 {
		return providers[at]
	}
	return nil
}

var (
	errNoIdentity = fault.New(fault.NotFound, "You have no such identity.")
	errLastWayIn  = fault.New(fault.Conflict, "This is your last way to sign in; set a password or link another provider first.")
)

// Unlink removes one of the caller's identities, unless it is the last way in. A mailed code does
// not count as one, since we cannot know that mail still reaches the user.
func (s *Service) Unlink(ctx context.Context, caller *session.Principal, id string) error {
	m, err := s.changer(ctx, caller)
	if err != nil {
		return err
	}
	offered, err := s.Offered(ctx, &m.Account)
	if err != nil {
		return err
	}
	usable := func(i Identity) bool { return keyed(offered, i.Provider) != nil }
	return s.accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		// Lock the user, or two requests could each remove the last but one.
		if m.User, err = s.accounts.Store.UpdateUser(ctx, m.Account.ID, m.User.ID, func(*account.User) error { return nil }); err != nil {
			return err
		}
		identities, err := s.store.Identities(ctx, m.User.ID)
		if err != nil {
			return err
		}
		at := slices.IndexFunc(identities, func(i Identity) bool { return i.ID == id })
		if at < 0 {
			return errNoIdentity
		}
		gone := identities[at]
		if usable(gone) && !slices.ContainsFunc(slices.Delete(identities, at, at+1), usable) {
			if err := s.requireOtherWay(ctx, m); err != nil {
				return err
			}
		}
		if err := s.store.DeleteIdentity(ctx, m.User.ID, id); err != nil {
			return err
		}
		return s.accounts.Audit.Record(ctx, m.User.Did("identity.unlinked", "provider", gone.Name()))
	})
}

func (s *Service) requireOtherWay(ctx context.Context, m account.Member) error {
	policy := s.accounts.Policy(m.Account)
	if m.User.PasswordHash != "" && policy.Allows(account.MethodPassword) {
		return nil
	}
	if s.HasPasskey != nil && policy.Allows(account.MethodPasskey) {
		if has, err := s.HasPasskey(ctx, m); has || err != nil {
			return err
		}
	}
	return errLastWayIn
}

// changer returns the caller in full, if it may change its ways in.
func (s *Service) changer(ctx context.Context, caller *session.Principal) (account.Member, error) {
	if err := s.signIn.Sessions.RequireRecent(caller); err != nil {
		return account.Member{}, err
	}
	return s.signIn.Member(ctx, caller)
}
