// Package federation signs people in through identity providers: the gateway's, which speak for
// every account, and each account's own, which speak for it alone. Start with [New].
//
// A browser goes through [Service.Start], [Service.Callback] and [Service.Land], and then one of
// [Service.SignIn], [Service.Link] and [Service.Report]. The protocols belong to sso, and all that
// follows the first factor to signin.
package federation

import (
	"context"
	"log/slog"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/feed"
	"github.com/tenantgate/tenantgate/core/signin"
	"github.com/tenantgate/tenantgate/core/sso"
)

// cachedAccounts bounds how many accounts' own providers a node holds, with their keys and metadata.
const cachedAccounts = 10_000

// Settings are what the operator decides.
type Settings struct {
	Providers    map[string]sso.Config // by name; each has passed [Check]
	AllowPrivate bool                  // an account's providers may be at private addresses
	RedirectURIs []string              // where an app may be sent back to
	// Base is what stands between the url host and /oauth or /saml in the addresses that providers know.
	Base string
}

// Store keeps providers and identities. What is missing is [fault.NotFound].
type Store interface {
	// Providers returns an account's own, by name.
	Providers(ctx context.Context, accountID string) ([]StoredProvider, error)
	// PutProvider adds or replaces one, and tells the change feed of [Subject].
	PutProvider(ctx context.Context, p StoredProvider) error
	// DeleteProvider removes one with the identities under its key, and tells the change feed of [Subject].
	DeleteProvider(ctx context.Context, accountID, name, key string) error
	// SAMLKey returns an account's sealed key, or nil.
	SAMLKey(ctx context.Context, accountID string) ([]byte, error)
	// AddSAMLKey stores a key unless the account has one.
	AddSAMLKey(ctx context.Context, accountID string, sealed []byte) error

	// AddIdentity refuses, with [fault.Conflict], an identity that a user of the account already has.
	AddIdentity(ctx context.Context, id Identity) error
	// TouchIdentity notes a sign-in, and the address that came with it.
	TouchIdentity(ctx context.Context, id, email string, at time.Time) error
	// Holders returns the users who have an identity, in all accounts.
	Holders(ctx context.Context, provider, issuer, subject string) ([]Holder, error)
	// Identities returns a user's, oldest first.
	Identities(ctx context.Context, userID string) ([]Identity, error)
	DeleteIdentity(ctx context.Context, userID, id string) error
}

// Subject is what the change feed says when an account's own providers change.
func Subject(accountID string) string { return "providers:" + accountID }

// Service holds the rules of single sign-on.
type Service struct {
	// HasPasskey reports whether a member has a passkey to sign in with. Optional.
	HasPasskey func(ctx context.Context, m account.Member) (bool, error)
	// SiteAccounts returns the slugs of the accounts that the operator's sites tie a host to. Optional.
	SiteAccounts func(host string) []string

	settings Settings
	store    Store
	signIn   *signin.Service
	accounts *account.Service
	log      *slog.Logger
	shared   []*Provider
	own      *feed.Cache[[]*Provider] // by account id
}

// New returns the service, without touching the network or the store.
func New(settings Settings, store Store, signIn *signin.Service, changes *feed.Follower, log *slog.Logger) (*Service, error) {
	s := &Service{
		settings: settings, store: store, signIn: signIn, accounts: signIn.Accounts, log: log,
		own: feed.NewCache[[]*Provider](changes, cachedAccounts),
	}
	return s, s.addShared()
}

// failed tells the operator why a provider's sign-in failed, since the user is told less.
func (s *Service) failed(ctx context.Context, p *Provider, err error) error {
	if err != nil && ctx.Err() == nil {
		s.log.Warn("single sign-on failed", "provider", p.Key, "request_id", audit.OriginOf(ctx).RequestID, "error", err)
	}
	return err
}

// refused counts a sign-in that ends before its first factor has proved anyone.
func (s *Service) refused(ctx context.Context, err error) error {
	if err == nil {
		return nil
	}
	return s.signIn.Refuse(ctx, err, account.MethodSSO)
}
