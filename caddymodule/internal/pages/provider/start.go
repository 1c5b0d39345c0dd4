package provider

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/federation"
)

// ofRoute refuses an OAuth provider's name on a SAML route, and the reverse.
func ofRoute(r *pages.Request, p *federation.Provider) error {
	if p.SAML != strings.Contains(r.R.Pattern, " /saml/") {
		return federation.ErrNoProvider
	}
	return nil
}

// named returns the provider in a request's path, and the account that the request is about.
func (s routes) named(r *pages.Request) (p *federation.Provider, target *account.Account, err error) {
	if name := r.R.PathValue("name"); r.Host.Kind == account.HostCustom {
		p, target, err = s.federation.Find(r.Ctx, r.Host.Account, name)
	} else {
		p, target, err = s.federation.Resolve(r.Ctx, r.Host, r.Value("account"), name)
	}
	if err == nil {
		err = ofRoute(r, p)
	}
	return p, target, err
}

// start sends the browser to a provider, by way of the url host.
func (s routes) start(r *pages.Request) error {
	p, target, err := s.named(r)
	if err != nil {
		return err
	}
	app := federation.App{RedirectURI: r.Value("redirect_uri"), State: r.Value("client_state"), Challenge: r.Value("code_challenge")}
	if err := s.federation.CheckApp(app); err != nil {
		return err
	}
	if method := r.Value("code_challenge_method"); method != "" && method != "S256" {
		return fault.Invalid("code_challenge_method", "code_challenge_method must be S256.")
	}
	if r.Host.Name != r.Accounts.Hosts.Main() {
		return forward(r, p, target, app)
	}
	address, err := s.federation.Start(r.Ctx, boundBrowser(r), p, target, r.ReturnTo(), app)
	if err != nil {
		return showFailure(r, &federation.Flow{ReturnTo: r.ReturnTo(), App: app}, target, err)
	}
	return r.Go(address)
}

// forward repeats a request to start on the url host, with what this host implied.
func forward(r *pages.Request, p *federation.Provider, target *account.Account, app federation.App) error {
	hosts, query, returnTo := &r.Accounts.Hosts, r.R.URL.Query(), r.ReturnTo()
	switch {
	case app.RedirectURI != "":
	case r.Host.Kind == account.HostApart:
		return federation.ErrApart
	case !strings.HasPrefix(returnTo, hosts.Prefix+"/handoff?"): // the url host can answer a custom domain itself
		returnTo = r.Absolute(returnTo)
	}
	query.Set("return_to", returnTo)
	if target != nil {
		query.Set("account", target.Slug)
	}
	return r.Go(hosts.Route(hosts.Main(), p.StartPath(), query))
}

func (s routes) metadata(r *pages.Request) error {
	p, _, err := s.named(r)
	if err != nil {
		return err
	}
	text, err := s.federation.Metadata(r.Ctx, p)
	if err != nil {
		return err
	}
	r.W.Header().Set("Content-Type", "application/samlmetadata+xml")
	_, _ = r.W.Write(text) // fails only if the client has left
	return nil
}

// callback takes a provider's answer. It reads no cookie, as a POST from another site has none.
func (s routes) callback(r *pages.Request) error {
	p, owner, err := s.federation.Find(r.Ctx, nil, r.R.PathValue("name"))
	if err == nil {
		err = cmp.Or(ofRoute(r, p), pages.ParseForm(r.W, r.R))
	}
	if err != nil {
		return err
	}
	var form url.Values
	if form = r.R.PostForm; len(form) == 0 {
		form = r.R.URL.Query()
	}
	address, err := s.federation.Callback(r.Ctx, p, form)
	if err != nil {
		return showFailure(r, &federation.Flow{}, owner, err)
	}
	return r.Go(address)
}
