// Package sso speaks OAuth 2.0, OpenID Connect and SAML 2.0 to identity providers, and turns what
// they say into one [Identity]. Start with [Config] and [New].
//
// It knows no users or accounts. Keeping a [Flow] under a single-use state, binding that state to
// the browser and deciding whom an identity signs in all belong to the caller.
package sso

import (
	"context"
	"net/url"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/transient"
)

// Provider is one identity provider. It is safe for concurrent use, and caches keys and metadata,
// so keep it between requests. It needs no closing.
//
// Errors are a [*fault.Error] whose cause tells the operator more: [fault.ProviderUnavailable] when
// the provider cannot be reached or read, [fault.ProviderRefused] when it says no, and
// [fault.InvalidIdentity] when what it (or an impostor) says fails our checks.
type Provider interface {
	// Begin returns where to send the browser, and what to keep for Finish. The state comes
	// back as the form value "state" (OAuth) or "RelayState" (SAML), and holds 80 bytes at most.
	Begin(ctx context.Context, state string) (redirect string, flow Flow, err error)
	// Finish checks the callback's query or form values against the flow that Begin returned.
	Finish(ctx context.Context, form url.Values, flow Flow) (Identity, error)
	// Identify checks a token that a client got from the provider itself, and that it was issued
	// to our client. SAML has no such tokens.
	Identify(ctx context.Context, token string) (Identity, error)
	// Unsolicited checks a SAML response that answers no request, if the Config allows those.
	Unsolicited(ctx context.Context, form url.Values) (Identity, error)
	// Metadata returns our SAML metadata. It works while the provider is down.
	Metadata() ([]byte, error)
}

// Flow is what must be remembered between Begin and Finish. It is secret: keep it on the server.
type Flow struct {
	Nonce     string `json:"nonce,omitempty"`
	Verifier  string `json:"verifier,omitempty"`   // PKCE
	RequestID string `json:"request_id,omitempty"` // SAML
}

// Options is what a provider needs from the gateway.
type Options struct {
	// Source says who wrote the Config, and so which addresses it may reach.
	Source Source
	// CallbackURL is the OAuth redirect URI, or the SAML assertion consumer service.
	CallbackURL string
	// Now is the clock; time.Now if nil.
	Now func() time.Time
	// Warn, if set, hears of a failed refresh of keys or metadata while the last good copy still
	// serves. No call returns that error until the copy is a day old.
	Warn func(error)

	// EntityID is our name towards a SAML provider. No two providers may share one.
	EntityID string
	// Key signs SAML requests and decrypts assertions.
	Key *Key
	// Store remembers which SAML assertions were used.
	Store transient.Store
}

// New checks the configuration and returns its provider, without touching the network.
func New(cfg Config, opts Options) (Provider, error) {
	cfg = cfg.WithDefaults("")
	if err := cfg.Validate(opts.Source); err != nil {
		return nil, err
	}
	if opts.Now == nil {
		opts.Now = time.Now
	}
	if cfg.IsSAML() {
		return newSAML(cfg, opts)
	}
	return newOAuth(cfg, opts), nil
}

func unavailable(cause error) error {
	return fault.Wrap(cause, fault.ProviderUnavailable, "The identity provider is not available; try again shortly or sign in another way.")
}

func refused(cause error) error {
	return fault.Wrap(cause, fault.ProviderRefused, "The identity provider refused the sign-in; start again, and tell your administrator if it keeps happening.")
}

func invalid(cause error, message string) error {
	return fault.Wrap(cause, fault.InvalidIdentity, "%s", message)
}

func noFlow() error {
	return fault.New(fault.InvalidState, "This sign-in was not started here; start again.")
}
