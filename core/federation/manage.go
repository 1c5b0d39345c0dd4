package federation

import (
	"context"
	"encoding/json"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/sso"
)

const (
	maxOwnProviders = 20
	maxConfigBytes  = 256 << 10
)

// StoredProvider is an account's own provider at rest.
type StoredProvider struct {
	AccountID string
	Name      string
	Sealed    []byte // the whole configuration, so that nobody with only the database can redirect a secret
	CreatedAt time.Time
	UpdatedAt time.Time
}

func (p StoredProvider) label() string { return "provider " + p.AccountID + " " + p.Name }

// List returns an account's own providers. Like all their management it is for the owner and
// superadmins, since whoever sets up a provider can sign in as any user of the account.
func (s *Service) List(ctx context.Context, actor account.Actor, a account.Account) ([]*Provider, error) {
	if err := actor.RequireOwner(a.ID); err != nil {
		return nil, err
	}
	return s.ownOf(ctx, a.ID)
}

// Get returns one of an account's own providers.
func (s *Service) Get(ctx context.Context, actor account.Actor, a account.Account, name string) (*Provider, error) {
	own, err := s.List(ctx, actor, a)
	if err != nil {
		return nil, err
	}
	if p := named(own, strings.ToLower(strings.TrimSpace(name))); p != nil {
		return p, nil
	}
	return nil, ErrNoProvider
}

// Put adds or replaces one of an account's own providers. A secret that is left out is kept.
// Placeholders in the configuration stay text.
func (s *Service) Put(ctx context.Context, actor account.Actor, a account.Account, name string, config sso.Config) (*Provider, error) {
	return s.put(ctx, actor, a, name, config, (*Provider).lendSecrets)
}

// PutPublic is [Service.Put] for a client that has no secret. It removes a stored one.
func (s *Service) PutPublic(ctx context.Context, actor account.Actor, a account.Account, name string, config sso.Config) (*Provider, error) {
	if config.ClientSecret+config.PrivateKey != "" {
		return nil, fault.Invalid("client_secret", "A public client has no secret; give one or the other.")
	}
	return s.put(ctx, actor, a, name, config, func(*Provider, *sso.Config) error { return nil })
}

func (s *Service) put(ctx context.Context, actor account.Actor, a account.Account, name string, config sso.Config,
	inherit func(old *Provider, config *sso.Config) error,
) (*Provider, error) {
	own, err := s.List(ctx, actor, a)
	if err != nil {
		return nil, err
	}
	if a.IsSystem() {
		return nil, fault.New(fault.Forbidden, "The system account cannot have providers of its own.")
	}
	if name, err = ParseName(name); err != nil {
		return nil, err
	}
	action := "provider.created"
	if old := named(own, name); old != nil {
		action, err = "provider.updated", inherit(old, &config)
	} else if len(own) >= maxOwnProviders {
		err = fault.New(fault.Conflict, "An account has at most %d providers; remove one first.", maxOwnProviders)
	}
	if err != nil {
		return nil, err
	}
	if err := s.checkOwn(ctx, a, name, config); err != nil {
		return nil, err
	}
	text, err := json.Marshal(config) //nolint:gosec // it is sealed below
	if err != nil {
		return nil, err
	} else if len(text) > maxConfigBytes {
		return nil, fault.Invalid("metadata_xml", "A provider's settings take at most 256 KiB; give large metadata by metadata_url.")
	}
	row := StoredProvider{AccountID: a.ID, Name: name, CreatedAt: s.signIn.Now(), UpdatedAt: s.signIn.Now()}
	row.Sealed = s.signIn.Vault.Seal(row.label(), text)
	err = s.accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.store.PutProvider(ctx, row); err != nil {
			return err
		}
		return s.accounts.Audit.Record(ctx, actor.Did(a.ID, action, audit.Party{Name: name}, "type", config.WithDefaults(name).Type))
	})
	if err != nil {
		return nil, err
	}
	return s.Get(ctx, actor, a, name)
}

func (s *Service) checkOwn(ctx context.Context, a account.Account, name string, config sso.Config) error {
	if err := Check(name, config, s.accountSource()); err != nil {
		return err
	}
	for _, m := range config.RoleMap {
		if _, err := s.accounts.Role(ctx, a.ID, m.Role); fault.Is(err, fault.ValidationFailed) {
			return fault.Invalid("role_map", "role_map names the role %.40q, which the account does not have.", m.Role)
		} else if err != nil {
			return err
		}
	}
	return nil
}

// lendSecrets gives a new configuration of the same client the secrets that it leaves out, but
// only while they go to the same place: changing an endpoint would be a way to read them back.
func (p *Provider) lendSecrets(written *sso.Config) error {
	old, next := p.config, written.WithDefaults(p.Name)
	if !p.HasSecret || next.ClientSecret+next.PrivateKey != "" {
		return nil
	}
	if next.Type != old.Type || next.ClientID != old.ClientID {
		if next.MayBePublic() && next.ClientID != "" { // it would pass for a public client
			return fault.Invalid("client_secret", "The stored secret is another client's; give this one's, or mark it as a public client.")
		}
		return nil
	}
	if next.Issuer != old.Issuer || next.TokenURL != old.TokenURL || next.APIURL != old.APIURL {
		field := "client_secret"
		if old.PrivateKey != "" {
			field = "private_key"
		}
		return fault.Invalid(field, "Give %s again, since the address that it is sent to has changed.", field)
	}
	written.ClientSecret, written.PrivateKey = p.written.ClientSecret, p.written.PrivateKey
	return nil
}

// Delete removes one of an account's own providers, and its identities. Their users stay.
func (s *Service) Delete(ctx context.Context, actor account.Actor, a account.Account, name string) error {
	p, err := s.Get(ctx, actor, a, name)
	if err != nil {
		return err
	}
	return s.accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		if err := s.store.DeleteProvider(ctx, a.ID, p.Name, p.Key); err != nil {
			return err
		}
		return s.accounts.Audit.Record(ctx, actor.Did(a.ID, "provider.deleted", audit.Party{Name: p.Name}))
	})
}
