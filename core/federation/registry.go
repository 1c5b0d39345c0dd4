package federation

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/sso"
)

// ErrNoProvider is the answer for a name that is no provider, or is another account's.
var ErrNoProvider = fault.New(fault.ProviderNotFound, "There is no identity provider of that name here.")

var errMethod = fault.New(fault.MethodRefused, "This account does not allow signing in with that provider.")

func (s *Service) addShared() error {
	for _, name := range slices.Sorted(maps.Keys(s.settings.Providers)) {
		p := newProvider(nil, name, s.settings.Providers[name])
		for _, m := range p.config.RoleMap {
			if _, ok := s.accounts.Roles[strings.ToLower(m.Role)]; !ok {
				return fmt.Errorf("provider %s: role_map: there is no role %q; define it with the option role", name, m.Role)
			}
		}
		s.shared = append(s.shared, p)
	}
	return nil
}

// ownOf returns an account's own providers, from memory if it can. Never call it in a transaction.
func (s *Service) ownOf(ctx context.Context, accountID string) ([]*Provider, error) {
	if own, ok := s.own.Get(accountID); ok {
		return own, nil
	}
	return s.own.Load(ctx, accountID, func(ctx context.Context) ([]*Provider, []string, error) {
		own, err := s.loadOwn(ctx, accountID)
		return own, []string{Subject(accountID)}, err
	})
}

func (s *Service) loadOwn(ctx context.Context, accountID string) (own []*Provider, err error) {
	stored, err := s.store.Providers(ctx, accountID)
	if err != nil || len(stored) == 0 {
		return nil, err
	}
	a, err := s.accounts.Store.AccountByID(ctx, accountID)
	if err != nil {
		return nil, err
	}
	for _, row := range stored {
		var written sso.Config
		text, err := s.signIn.Vault.Open(row.label(), row.Sealed)
		if err == nil {
			err = json.Unmarshal(text, &written)
		}
		if err != nil {
			return nil, fmt.Errorf("reading %s: %w", row.label(), err)
		}
		p := newProvider(&a, row.Name, written)
		p.CreatedAt, p.UpdatedAt = row.CreatedAt, row.UpdatedAt
		own = append(own, p)
	}
	return own, nil
}

// HasOwn reports whether an account has providers of its own.
func (s *Service) HasOwn(ctx context.Context, accountID string) (bool, error) {
	own, err := s.ownOf(ctx, accountID)
	return len(own) > 0, err
}

func named(providers []*Provider, name string) *Provider {
	if at := slices.IndexFunc(providers, func(p *Provider) bool { return p.Name == name }); at >= 0 {
		return providers[at]
	}
	return nil
}

// Available returns an account's own providers, then those of the gateway's that they do not
// replace, whatever its policy allows. For nil it returns the gateway's.
func (s *Service) Available(ctx context.Context, a *account.Account) ([]*Provider, error) {
	if a == nil {
		return slices.Clone(s.shared), nil
	}
	own, err := s.ownOf(ctx, a.ID)
	inherited := slices.DeleteFunc(slices.Clone(s.shared), func(p *Provider) bool { return named(own, p.Name) != nil })
	return slices.Concat(own, inherited), err
}

// Offered returns the providers with which an account's users can sign in, and which they can link.
func (s *Service) Offered(ctx context.Context, a *account.Account) (offered []*Provider, err error) {
	available, err := s.Available(ctx, a)
	if err != nil {
		return nil, err
	}
	for _, p := range available {
		allowed := s.accounts.BasePolicy.Allows(account.MethodSSO)
		if a != nil {
			if allowed, err = s.signIn.Allows(ctx, *a, p.method()); err != nil {
				return nil, err
			}
		}
		if allowed {
			offered = append(offered, p)
		}
	}
	return offered, nil
}

// requireOffered returns [fault.MethodRefused] unless a provider may sign an account's users in.
func (s *Service) requireOffered(ctx context.Context, p *Provider, a *account.Account) error {
	offered, err := s.Offered(ctx, a)
	if err == nil && keyed(offered, p.Key) == nil {
		err = errMethod
	}
	return err
}

// Find returns the provider that a name or a key means to an account, which may be nil, and the
// account that the sign-in is then about.
func (s *Service) Find(ctx context.Context, a *account.Account, name string) (*Provider, *account.Account, error) {
	name = strings.ToLower(strings.TrimSpace(name))
	code, short, isKey := strings.Cut(name, ".")
	if isKey {
		name = short
	}
	if !nameShape.MatchString(name) {
		return nil, nil, ErrNoProvider
	}
	if isKey && a == nil {
		owner, err := s.accounts.Find(ctx, code)
		if fault.Is(err, fault.AccountNotFound) {
			return nil, nil, ErrNoProvider
		} else if err != nil {
			return nil, nil, err
		}
		a = &owner
	}
	available, err := s.Available(ctx, a)
	if err != nil {
		return nil, nil, err
	}
	p := named(available, name)
	if p == nil || isKey && !strings.EqualFold(p.Key, code+"."+name) {
		return nil, nil, ErrNoProvider
	}
	return p, a, nil
}

// Resolve is [Service.Find] for a request: the account is its host's, or the one that it names.
func (s *Service) Resolve(ctx context.Context, host account.Host, accountRef, name string) (*Provider, *account.Account, error) {
	target, err := s.accounts.Target(ctx, host, accountRef)
	if err != nil {
		return nil, nil, err
	}
	return s.Find(ctx, target, name)
}

// Audience returns the account whose providers a request sees, or nil. A custom domain may show
// its account's, though it signs nobody in, and an unknown account looks like none.
func (s *Service) Audience(ctx context.Context, host account.Host, accountRef string) (*account.Account, error) {
	if host.Kind == account.HostCustom {
		return host.Account, nil
	}
	target, err := s.accounts.Target(ctx, host, accountRef)
	if fault.Is(err, fault.AccountNotFound) {
		err = nil
	}
	return target, err
}

// StartURL returns where a browser begins a sign-in: on a host, if that is one of ours, and else on
// the account's.
func (s *Service) StartURL(host account.Host, p *Provider, a *account.Account) string {
	hosts, query := &s.accounts.Hosts, url.Values{}
	if host.Kind == account.HostApart {
		host.Name = hosts.Of(a)
	}
	if a != nil && !p.Own() {
		query.Set("account", a.Slug)
	}
	return hosts.Route(host.Name, p.StartPath(), query)
}
