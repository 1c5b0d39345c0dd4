package api

import (
	"net/http"
	"time"

	"github.com/tenantgate/tenantgate/core/federation"
)

const tagSSO = "Single sign-on"

// ssoRoutes are the routes of identity providers.
type ssoRoutes struct{ federation *federation.Service }

// MountSSO adds the routes of providers, their tokens and identities.
func (a *API) MountSSO(service *federation.Service) {
	s := ssoRoutes{service}
	route(a, operation{Method: http.MethodGet, Path: "/providers", Tag: tagSSO, Access: anyone, Summary: "The providers to offer on a sign-in page"}, s.offered)
	route(a, operation{Path: "/signin.email.social", Tag: tagSSO, Access: anyone, Summary: "List the accounts that a provider's token opens"}, s.workspaces)
	route(a, operation{Path: "/signup.provider.social", Tag: tagSSO, Access: anyone, Summary: "Whether a provider's token belongs to a user"}, s.exists)
	route(a, operation{Path: "/signup.link.account", Tag: tagSSO, Summary: "Link the identity of a provider's token to the caller"}, s.link)
	route(a, operation{Method: http.MethodGet, Path: "/identities", Tag: tagSSO, Summary: "The caller's identities"}, s.identities)
	route(a, operation{Method: http.MethodDelete, Path: "/identities/{id}", Tag: tagSSO, Summary: "Unlink an identity, unless it is the last way in"}, s.unlink)
	s.mountManagement(a)
}

type offeredRequest struct {
	Account string `json:"account,omitempty" doc:"Slug, code or id, where the host has no account."`
}

type offeredBody struct {
	Name        string `json:"name"`
	Type        string `json:"type"`
	Protocol    string `json:"protocol" enum:"oauth,saml"`
	DisplayName string `json:"display_name"`
	URL         string `json:"url" doc:"Where to send the browser; add return_to or redirect_uri."`
}

type offeredListBody struct {
	Providers []offeredBody `json:"providers" nullable:"false"`
}

func protocolOf(p *federation.Provider) string {
	if p.SAML {
		return "saml"
	}
	return "oauth"
}

func (s ssoRoutes) offered(c *call, in offeredRequest) (offeredListBody, error) {
	target, err := s.federation.Audience(c.ctx, c.Host, in.Account)
	if err != nil {
		return offeredListBody{}, err
	}
	providers, err := s.federation.Offered(c.ctx, target)
	list := newList(providers, "", func(p *federation.Provider) offeredBody {
		return offeredBody{p.Name, p.Type, protocolOf(p), p.Label, s.federation.StartURL(c.Host, p, target)}
	})
	return offeredListBody{list.Items}, err
}

type providerTokenRequest struct {
	Provider string `json:"provider"`
	Token    string `json:"token" doc:"An ID token or access token that the provider issued to our client."`
}

type socialRequest struct {
	providerTokenRequest
	offeredRequest
	Remember
	Device
}

func (in socialRequest) token() federation.Token {
	return federation.Token{Provider: in.Provider, Token: in.Token, Account: in.Account, Remember: in.remember()}
}

func (s ssoRoutes) workspaces(c *call, in socialRequest) (workspacesBody, error) {
	return workspaces(s.federation.SignInWithToken(c.ctx, c.client(in.Device), in.token()))
}

type existsBody struct {
	UserExists bool `json:"user_exists"`
}

func (s ssoRoutes) exists(c *call, in socialRequest) (existsBody, error) {
	exists, err := s.federation.HasUser(c.ctx, c.Host, in.token())
	return existsBody{exists}, err
}

type identityBody struct {
	ID          string    `json:"id"`
	Provider    string    `json:"provider"`
	DisplayName string    `json:"display_name"`
	Issuer      string    `json:"issuer"`
	Subject     string    `json:"subject"`
	Email       string    `json:"email" doc:"As the provider last gave it."`
	Usable      bool      `json:"usable" doc:"Whether the provider still exists, and the account allows it."`
	CreatedAt   time.Time `json:"created_at"`
	LastUsedAt  time.Time `json:"last_used_at"`
}

func shapeIdentity(id federation.Identity) identityBody {
	return identityBody{id.ID, id.Name(), id.Label, id.Issuer, id.Subject, id.Email, id.Usable, id.CreatedAt.UTC(), id.LastUsedAt.UTC()}
}

func (s ssoRoutes) link(c *call, in providerTokenRequest) (identityBody, error) {
	id, err := s.federation.LinkToken(c.ctx, c.principal, in.Provider, in.Token)
	return shapeIdentity(id), err
}

func (s ssoRoutes) identities(c *call, _ none) (listOf[identityBody], error) {
	identities, err := s.federation.Identities(c.ctx, c.principal)
	return newList(identities, "", shapeIdentity), err
}

func (s ssoRoutes) unlink(c *call, _ none) (done, error) {
	return done{"The identity is unlinked."}, s.federation.Unlink(c.ctx, c.principal, c.R.PathValue("id"))
}
