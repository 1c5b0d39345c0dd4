package api

import (
	"net/http"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/federation"
	"github.com/tenantgate/tenantgate/core/sso"
)

func (s ssoRoutes) mountManagement(a *API) {
	const one = "/providers/{name}"
	adminRoute(a, operation{Method: http.MethodGet, Path: "/providers", Tag: tagSSO, Summary: "An account's own providers"}, web.OwnerOnly, s.list)
	adminRoute(a, operation{Method: http.MethodGet, Path: one, Tag: tagSSO, Summary: "A provider, without its secrets"}, web.OwnerOnly, s.get)
	adminRoute(a, operation{Method: http.MethodPut, Path: one, Tag: tagSSO, Summary: "Add or replace a provider; a secret left out is kept"}, web.OwnerOnly, s.put)
	adminRoute(a, operation{Method: http.MethodDelete, Path: one, Tag: tagSSO, Summary: "Remove a provider and its identities"}, web.OwnerOnly, s.delete)
}

// providerSettings has the fields of a provider, without its methods.
type providerSettings sso.Config

type providerInput struct {
	providerSettings
	PublicClient bool `json:"public_client,omitempty" doc:"The client has no secret, so a stored one is removed."`
}

type providerBody struct {
	Name string `json:"name"`
	providerSettings
	Protocol     string    `json:"protocol" enum:"oauth,saml"`
	HasSecret    bool      `json:"has_secret"`
	AdmitsAnyone bool      `json:"admits_anyone" doc:"Anyone can sign up with this provider, and so get a user in the account."`
	SignInURL    string    `json:"sign_in_url"`
	RedirectURI  string    `json:"redirect_uri,omitempty" doc:"To enter at an OAuth provider."`
	ACSURL       string    `json:"acs_url,omitempty" doc:"To enter at a SAML provider."`
	EntityID     string    `json:"entity_id,omitempty" doc:"To enter at a SAML provider; also the address of our metadata."`
	CreatedAt    time.Time `json:"created_at"`
	UpdatedAt    time.Time `json:"updated_at"`
}

func (s ssoRoutes) shape(a account.Account, p *federation.Provider) providerBody {
	body := providerBody{
		Name: p.Name, providerSettings: providerSettings(p.Config), Protocol: protocolOf(p), HasSecret: p.HasSecret, AdmitsAnyone: p.AdmitsAnyone(),
		SignInURL: s.federation.StartURL(account.Host{}, p, &a), CreatedAt: p.CreatedAt.UTC(), UpdatedAt: p.UpdatedAt.UTC(),
	}
	body.Type = p.Type
	if at := s.federation.Endpoints(&a, p.Name); p.SAML {
		body.ACSURL, body.EntityID = at.ACS, at.EntityID
	} else {
		body.RedirectURI = at.RedirectURI
	}
	return body
}

func (s ssoRoutes) list(c *call, a account.Account, _ none) (listOf[providerBody], error) {
	own, err := s.federation.List(c.ctx, c.actor(), a)
	return newList(own, "", func(p *federation.Provider) providerBody { return s.shape(a, p) }), err
}

func (s ssoRoutes) get(c *call, a account.Account, _ none) (providerBody, error) {
	p, err := s.federation.Get(c.ctx, c.actor(), a, c.R.PathValue("name"))
	if err != nil {
		return providerBody{}, err
	}
	return s.shape(a, p), nil
}

func (s ssoRoutes) put(c *call, a account.Account, in providerInput) (providerBody, error) {
	put := s.federation.Put
	if in.PublicClient {
		put = s.federation.PutPublic
	}
	p, err := put(c.ctx, c.actor(), a, c.R.PathValue("name"), sso.Config(in.providerSettings))
	if err != nil {
		return providerBody{}, err
	}
	return s.shape(a, p), nil
}

func (s ssoRoutes) delete(c *call, a account.Account, _ none) (done, error) {
	return done{"The provider is removed."}, s.federation.Delete(c.ctx, c.actor(), a, c.R.PathValue("name"))
}
