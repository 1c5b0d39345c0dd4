package gateway

import (
	"cmp"
	"errors"
	"maps"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/provider"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/federation"
	"github.com/tenantgate/tenantgate/core/sso"
)

// Providers is the services of single sign-on.
type Providers struct {
	Federation *federation.Service
}

func (s *Settings) resolveProviders() error {
	_, err := s.federation()
	return err
}

// providersAtRoot reports whether /oauth and /saml are ours. A moved prefix takes them along.
func (s *Settings) providersAtRoot() bool { return s.Accounts.Hosts.Prefix == "/auth" }

func (s *Settings) federation() (federation.Settings, error) {
	c := s.Config
	settings := federation.Settings{Providers: map[string]sso.Config{}, AllowPrivate: c.AllowPrivateProviders, RedirectURIs: c.RedirectURIs}
	if !s.providersAtRoot() {
		settings.Base = s.Accounts.Hosts.Prefix
	}
	for _, address := range c.RedirectURIs {
		if err := federation.CheckRedirectURI(address); err != nil {
			return settings, option("redirect_uris", err)
		}
	}
	for kind, list := range map[string]map[string]sso.Config{"oauth": c.OAuth, "saml": c.SAML} {
		for _, name := range slices.Sorted(maps.Keys(list)) {
			if err := addProvider(settings.Providers, name, list[name], kind == "saml"); err != nil {
				return settings, option(kind+" "+name, err)
			}
		}
	}
	return settings, nil
}

func addProvider(all map[string]sso.Config, name string, config sso.Config, saml bool) error {
	name, err := federation.ParseName(name)
	if err != nil {
		return err
	}
	if _, taken := all[name]; taken {
		return errors.New("there is already a provider of that name")
	}
	if saml {
		config.Type = cmp.Or(config.Type, sso.SAML)
	}
	switch isSAML := config.WithDefaults(name).IsSAML(); {
	case saml && !isSAML:
		return fault.Invalid("type", "type must be okta, azure or generic.")
	case isSAML && !saml:
		return fault.Invalid("type", "A SAML provider goes in a saml block.")
	}
	all[name] = config
	return federation.Check(name, config, sso.FromOperator)
}

func (g *Gateway) assembleProviders() error {
	settings, err := g.Settings.federation()
	if err != nil {
		return err
	}
	if g.Federation, err = federation.New(settings, g.Node.Store, g.SignIn, g.Node.Feed, g.Log); err != nil {
		return err
	}
	g.SignIn.HasOwnProviders = g.Federation.HasOwn
	g.api.MountSSO(g.Federation)
	return provider.Mount(g.pages, g.Federation)
}

// isProviderRoute reports whether a request at the root, below /oauth or /saml, names a provider.
func (g *Gateway) isProviderRoute(x *Exchange) bool {
	path := x.Original.Path
	rest, ok := strings.CutPrefix(path, "/oauth/")
	if !ok {
		rest, ok = strings.CutPrefix(path, "/saml/")
	}
	if !ok || !g.Settings.providersAtRoot() || !g.pages.Mux.Has(x.R.Method, strings.TrimSuffix(path, "/")) {
		return false
	}
	name, _, _ := strings.Cut(rest, "/")
	ctx, target := x.R.Context(), x.Host.Account
	if strings.Contains(name, ".") {
		target = nil // it names its account, and its callback is on the url host whoever's that is
	} else if ref := x.Original.Query().Get("account"); ref != "" && target == nil {
		if named, err := g.Accounts.Find(ctx, ref); err == nil {
			target = &named
		}
	}
	// If the store cannot say, the route shows that, rather than hand a code to the app.
	_, _, err := g.Federation.Find(ctx, target, name)
	return !fault.Is(err, fault.ProviderNotFound)
}
