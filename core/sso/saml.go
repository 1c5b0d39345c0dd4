package sso

import (
	"cmp"
	"context"
	"encoding/xml"
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/tenantgate/tenantgate/core/fault"
)

// nameIDFormats always yields one, because without it the library asks for transient ids.
var nameIDFormats = map[string]saml.NameIDFormat{
	"":            saml.UnspecifiedNameIDFormat,
	"unspecified": saml.UnspecifiedNameIDFormat,
	"persistent":  saml.PersistentNameIDFormat,
	"email":       saml.EmailAddressNameIDFormat,
}

// samlProvider is our side of a connection to one SAML identity provider.
type samlProvider struct {
	cfg      Config
	opts     Options
	acs      url.URL
	metadata cached[saml.EntityDescriptor]
}

func newSAML(cfg Config, opts Options) (Provider, error) {
	acs, err := url.Parse(opts.CallbackURL)
	if err != nil || opts.CallbackURL == "" || opts.EntityID == "" || opts.Key == nil || opts.Store == nil {
		return nil, errors.New("a SAML provider needs a callback URL, an entity id, a key and a store")
	}
	p := &samlProvider{cfg: cfg, opts: opts, acs: *acs}
	p.metadata = cached[saml.EntityDescriptor]{load: p.loadMetadata, now: opts.Now, warn: opts.Warn}
	return p, nil
}

// serviceProvider sets the library up for one call, at one instant.
func (p *samlProvider) serviceProvider(idp *saml.EntityDescriptor, now time.Time) *saml.ServiceProvider {
	return &saml.ServiceProvider{
		EntityID:                         p.opts.EntityID,
		AcsURL:                           p.acs,
		Key:                              p.opts.Key.Private,
		Certificate:                      p.opts.Key.Certificate,
		IDPMetadata:                      idp,
		Clock:                            dsig.NewFakeClockAt(now),
		AuthnNameIDFormat:                nameIDFormats[p.cfg.NameIDFormat],
		SignatureMethod:                  dsig.RSASHA256SignatureMethod,
		AssertionConsumerServiceBindings: []string{saml.HTTPPostBinding},
		MetadataOmitValidUntil:           true, // most providers get a copy once
		LimitRelayStateLength:            true,
		RejectSHA1Signatures:             true,
		// Decrypting CBC that nobody signed would make us a padding oracle.
		RequireSignedResponseForCBC: true,
	}
}

func (p *samlProvider) Metadata() ([]byte, error) {
	// The signing certificate is always there, as the provider's metadata may come to ask for it.
	ours := p.serviceProvider(nil, p.opts.Now()).Metadata()
	ours.SPSSODescriptors[0].AuthnRequestsSigned = new(p.cfg.SignRequests)
	text, err := xml.MarshalIndent(ours, "", "  ")
	if err != nil {
		return nil, fmt.Errorf("writing SAML metadata: %w", err)
	}
	return append([]byte(xml.Header), text...), nil
}

func (p *samlProvider) Begin(ctx context.Context, state string) (string, Flow, error) {
	idp, err := p.metadata.get(ctx)
	if err != nil {
		return "", Flow{}, err
	}
	sp := p.serviceProvider(idp, p.opts.Now())
	if wanted := cmp.Or(idp.IDPSSODescriptors[0].WantAuthnRequestsSigned, new(false)); !*wanted && !p.cfg.SignRequests {
		sp.SignatureMethod = ""
	}
	location := sp.GetSSOBindingLocation(saml.HTTPRedirectBinding)
	if err := checkURL(location, p.opts.Source == FromAccount); err != nil {
		return "", Flow{}, unavailable(fmt.Errorf("the metadata's sign-on address for the HTTP-Redirect binding %w", err))
	}
	request, err := sp.MakeAuthenticationRequest(location, saml.HTTPRedirectBinding, saml.HTTPPostBinding)
	if err != nil {
		return "", Flow{}, fmt.Errorf("making a SAML request: %w", err)
	}
	redirect, err := request.Redirect(state, sp)
	if err != nil {
		return "", Flow{}, fmt.Errorf("encoding a SAML request: %w", err)
	}
	return redirect.String(), Flow{RequestID: request.ID}, nil
}

func (p *samlProvider) Finish(ctx context.Context, form url.Values, flow Flow) (Identity, error) {
	if flow.RequestID == "" {
		return Identity{}, noFlow()
	}
	return p.accept(ctx, form, flow.RequestID)
}

func (p *samlProvider) Unsolicited(ctx context.Context, form url.Values) (Identity, error) {
	if !p.cfg.AllowIDPInitiated {
		return Identity{}, fault.Wrap(errors.New("allow_idp_initiated is off"), fault.InvalidState,
			"Sign-in cannot start at this identity provider; start from the sign-in page.")
	}
	return p.accept(ctx, form, "")
}

func (p *samlProvider) Identify(context.Context, string) (Identity, error) {
	return Identity{}, fault.Invalid("provider", "A SAML provider issues no tokens; sign in through the browser.")
}
