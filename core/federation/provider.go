package federation

import (
	"context"
	"regexp"
	"strings"
	"sync/atomic"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/signin"
	"github.com/tenantgate/tenantgate/core/sso"
)

// Provider is an identity provider under its name. It is shared, so it is never changed.
type Provider struct {
	Name string
	// Key names it in callbacks and identities: Name, or {account_code}.{name} for an account's own.
	Key       string
	AccountID string // empty for one of the gateway's
	Type      string
	Label     string
	SAML      bool

	// Config is as it was written, without its secrets.
	Config    sso.Config
	HasSecret bool
	CreatedAt time.Time
	UpdatedAt time.Time

	written  sso.Config
	config   sso.Config // with its defaults
	protocol atomic.Pointer[sso.Provider]
}

func newProvider(a *account.Account, name string, written sso.Config) *Provider {
	config := written.WithDefaults(name)
	p := &Provider{
		Name: name, Key: keyOf(a, name), Type: config.Type, Label: config.DisplayName, SAML: config.IsSAML(),
		Config: written.WithoutSecrets(), HasSecret: config.ClientSecret+config.PrivateKey != "", written: written, config: config,
	}
	if a != nil {
		p.AccountID = a.ID
	}
	return p
}

func keyOf(a *account.Account, name string) string {
	if a == nil {
		return name
	}
	return a.Code + "." + name
}

// Own reports whether the provider is an account's own.
func (p *Provider) Own() bool { return p.AccountID != "" }

// AdmitsAnyone reports whether strangers can sign up with the provider and so get a user in its account.
func (p *Provider) AdmitsAnyone() bool { return p.Own() && p.config.IsOpenToAll() }

// StartPath is the route, below the prefix, at which a sign-in begins.
func (p *Provider) StartPath() string {
	if p.SAML {
		return "/saml/" + p.Key + "/sso"
	}
	return "/oauth/" + p.Key + "/authorize"
}

func (p *Provider) method() string {
	if p.Own() {
		return signin.MethodAccountSSO
	}
	return account.MethodSSO
}

var nameShape = regexp.MustCompile(`^[a-z0-9][a-z0-9_-]{0,39}$`)

// ParseName trims and lower-cases a provider's name, and checks its shape.
func ParseName(text string) (string, error) {
	name := strings.ToLower(strings.TrimSpace(text))
	if !nameShape.MatchString(name) {
		return "", fault.Invalid("name", "A provider's name is 1 to 40 letters, digits, hyphens and underscores.")
	}
	return name, nil
}

// Check returns what is wrong with a provider's configuration, as it was written.
func Check(name string, written sso.Config, source sso.Source) error {
	config := written.WithDefaults(name)
	for _, m := range config.RoleMap {
		if strings.EqualFold(m.Role, account.RoleOwner) {
			return fault.Invalid("role_map", "role_map cannot give the role owner; ownership moves only by a transfer.")
		}
	}
	return config.Validate(source)
}

// Endpoints are the values to enter at a provider.
type Endpoints struct {
	RedirectURI string // OAuth and OpenID Connect
	ACS         string // SAML
	EntityID    string // SAML; also the address of our metadata
}

// Endpoints returns the values for an account's own provider, which need not exist yet, or for nil
// those of one of the gateway's.
func (s *Service) Endpoints(a *account.Account, name string) Endpoints {
	return s.endpoints(keyOf(a, name))
}

func (s *Service) endpoints(key string) Endpoints {
	base := s.accounts.Hosts.Origin(s.accounts.Hosts.Main()) + s.settings.Base
	return Endpoints{
		RedirectURI: base + "/oauth/" + key + "/callback", ACS: base + "/saml/" + key + "/acs", EntityID: base + "/saml/" + key + "/metadata",
	}
}

func (s *Service) accountSource() sso.Source {
	if s.settings.AllowPrivate {
		return sso.FromAccountAllowPrivate
	}
	return sso.FromAccount
}

// connect returns a provider's protocol. It is made at first use, as SAML needs a key from the
// store, and then kept, as it caches what the provider publishes.
func (s *Service) connect(ctx context.Context, p *Provider) (protocol sso.Provider, err error) {
	if kept := p.protocol.Load(); kept != nil {
		return *kept, nil
	}
	at := s.endpoints(p.Key)
	opts := sso.Options{Source: sso.FromOperator, CallbackURL: at.RedirectURI, Now: s.signIn.Now, Warn: func(err error) {
		s.log.Warn("cannot refresh a provider's keys or metadata; using the last good copy", "provider", p.Key, "error", err)
	}}
	if p.Own() {
		opts.Source = s.accountSource()
	}
	if p.SAML {
		opts.CallbackURL, opts.EntityID, opts.Store = at.ACS, at.EntityID, s.signIn.Transient
		if opts.Key, err = s.samlKey(ctx, p); err != nil {
			return nil, err
		}
	}
	if protocol, err = sso.New(p.config, opts); err != nil { // it was checked, but under other settings
		return nil, fault.Wrap(err, fault.ProviderUnavailable, "The identity provider is not set up correctly; tell your administrator.")
	}
	p.protocol.CompareAndSwap(nil, &protocol)
	return *p.protocol.Load(), nil
}

// samlKey returns the key of a provider's account. With one for all, an account could have us
// decrypt what was meant for another. The gateway's providers use the system account's.
func (s *Service) samlKey(ctx context.Context, p *Provider) (*sso.Key, error) {
	accountID := account.SystemID
	if p.Own() {
		accountID = p.AccountID
	}
	label := "saml key " + accountID
	sealed, err := s.store.SAMLKey(ctx, accountID)
	if err == nil && sealed == nil {
		var key *sso.Key
		if key, err = sso.GenerateKey(s.signIn.Now()); err != nil {
			return nil, err
		}
		if err = s.store.AddSAMLKey(ctx, accountID, s.signIn.Vault.Seal(label, key.PEM())); err == nil {
			sealed, err = s.store.SAMLKey(ctx, accountID) // another node's may have come first
		}
	}
	if err != nil {
		return nil, err
	}
	text, err := s.signIn.Vault.Open(label, sealed)
	if err != nil {
		return nil, err
	}
	return sso.ParseKey(text)
}

// Metadata returns our SAML metadata for a provider.
func (s *Service) Metadata(ctx context.Context, p *Provider) ([]byte, error) {
	protocol, err := s.connect(ctx, p)
	if err != nil {
		return nil, err
	}
	return protocol.Metadata()
}
