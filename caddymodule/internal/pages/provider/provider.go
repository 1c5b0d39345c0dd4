// Package provider serves the browser's side of single sign-on: the buttons, the routes that
// providers know, and the pages at which a flow ends. Start with [Mount]. The rules belong to federation.
//
// Pages of someone who is signed in can post two forms here, each with the CSRF field, provider and
// return_to: /sso/link gives the user an identity, and /sso/test, which also takes account, shows
// what a provider says without signing anyone in.
package provider

import (
	"embed"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/federation"
	"github.com/tenantgate/tenantgate/core/secret"
)

//go:embed templates
var files embed.FS

type routes struct{ federation *federation.Service }

// Mount adds the routes, and the buttons on the sign-in page.
func Mount(p *pages.Pages, service *federation.Service) error {
	g, err := p.Group(files, nil)
	if err != nil {
		return err
	}
	s := routes{service}
	g.Handle("GET /oauth/{name}/authorize", s.start)
	g.Handle("GET /saml/{name}/sso", s.start)
	g.Handle("GET /saml/{name}/metadata", s.metadata)
	g.HandleForeign("GET /oauth/{name}/callback", s.callback)
	g.HandleForeign("POST /oauth/{name}/callback", s.callback)
	g.HandleForeign("POST /saml/{name}/acs", s.callback)
	g.Handle("GET "+federation.LandingPath, s.land)
	g.Handle("GET "+mailboxPath, s.showMailbox)
	g.Handle("POST "+mailboxPath, s.mailProof)
	g.Handle("POST "+mailboxPath+"/confirm", s.proveMailbox)
	g.Handle("POST /sso/link", s.startLink)
	g.Handle("POST /sso/test", s.startTest)
	p.Alternatives = append(p.Alternatives, s.buttons)
	return nil
}

func (s routes) buttons(r *pages.Request, target *account.Account) (buttons []pages.Alternative, err error) {
	offered, err := s.federation.Offered(r.Ctx, target)
	for _, p := range offered {
		ref := ""
		if target != nil {
			ref = r.Value("account")
		}
		buttons = append(buttons, pages.Alternative{
			Type: p.Type, Label: "Continue with " + p.Label, Away: true,
			URL: r.URL(p.StartPath(), "account", ref, "return_to", r.ReturnTo()),
		})
	}
	return buttons, err
}

// browser describes the browser to a flow that is under way.
func browser(r *pages.Request) federation.Browser {
	return federation.Browser{Host: r.Host, Nonces: r.AllCookies(web.FlowCookie)}
}

// boundBrowser is for a new flow. All of a browser's flows share one cookie, so that tabs do not
// spoil each other's and abandoned ones leave nothing behind.
func boundBrowser(r *pages.Request) federation.Browser {
	nonce := secret.Token()
	if kept := r.Cookie(web.FlowCookie); len(kept) == len(nonce) {
		nonce = kept
	}
	r.SetCookie(web.FlowCookie, nonce, 2*federation.FlowTTL)
	return federation.Browser{Host: r.Host, Nonces: []string{nonce}}
}
