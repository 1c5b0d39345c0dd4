package console

import (
	"cmp"
	"slices"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/federation"
	"github.com/tenantgate/tenantgate/core/sso"
)

var providerRoutes = []route{
	{form, "/{account}/sso", web.OwnerOnly, providers},
	{form, "/{account}/sso/{id}", web.OwnerOnly, editProvider},
	{form, "/{account}/sso/{id}/delete", web.OwnerOnly, deleteProvider},
}

var providerTypes = []view.Option{
	{Value: sso.Okta, Label: "Okta (SAML)"},
	{Value: sso.Azure, Label: "Microsoft Entra ID (SAML)"},
	{Value: sso.SAML, Label: "Another SAML provider"},
	{Value: sso.OIDC, Label: "OpenID Connect"},
	{Value: sso.Google, Label: "Google"},
	{Value: sso.Microsoft, Label: "Microsoft"},
	{Value: sso.GitHub, Label: "GitHub"},
	{Value: sso.Apple, Label: "Apple"},
	{Value: sso.Facebook, Label: "Facebook"},
	{Value: sso.Twitter, Label: "X"},
}

func providerType(value string) (view.Option, error) {
	at := slices.IndexFunc(providerTypes, func(o view.Option) bool { return o.Value == value })
	if at < 0 {
		return view.Option{}, fault.Invalid("type", "Choose the kind of provider.")
	}
	return providerTypes[at], nil
}

// providers only picks a name. The provider wants our addresses, which hold that name, before it
// gives the values that we need.
func providers(v *visit) error {
	available, err := v.Federation.Available(v.Ctx, &v.managed)
	if err != nil {
		return err
	}
	return v.Form("console-sso.html", v.page("Single sign-on", data{"Providers": available, "Types": providerTypes}), func() error {
		kind, err := providerType(v.Value("type"))
		if err != nil {
			return err
		}
		name, err := federation.ParseName(cmp.Or(v.Value("name"), kind.Value))
		if err != nil {
			return err
		}
		if slices.ContainsFunc(available, func(p *federation.Provider) bool { return p.Own() && p.Name == name }) {
			return fault.Invalid("name", "This account already has a provider named %s.", name)
		}
		return v.Go(v.at("/sso/"+name, "type", kind.Value))
	})
}

func editProvider(v *visit) error {
	name, err := federation.ParseName(v.id())
	if err != nil {
		return err
	}
	config := sso.Config{Type: v.Value("type")}
	p, err := v.Federation.Get(v.Ctx, v.actor, v.managed, name)
	if err == nil {
		config = p.Config
		config.Type = p.Type
	} else if config.Type == "" || !fault.Is(err, fault.ProviderNotFound) && !fault.Is(err, fault.NotFound) {
		return err
	}
	kind, err := providerType(config.Type)
	if err != nil {
		return err
	}
	hasSecret := p != nil && p.HasSecret
	fields, err := providerFields(config, hasSecret)
	if err != nil {
		return err
	}
	page := v.below("Single sign-on", "/sso", cmp.Or(config.DisplayName, kind.Label), data{
		"Name": name, "Type": kind, "SAML": config.IsSAML(), "Provider": p, "Fields": fields, "Endpoints": v.Federation.Endpoints(&v.managed, name),
		"MayBePublic": config.MayBePublic(), "Public": p != nil && !hasSecret,
	})
	return v.Form("console-provider.html", page, func() error {
		edited, err := readProvider(config, v.R.PostForm)
		switch {
		case err != nil:
		case v.Value("public_client") != "":
			_, err = v.Federation.PutPublic(v.Ctx, v.actor, v.managed, name, edited)
		case config.MayBePublic() && !hasSecret && edited.ClientSecret == "":
			// A refused form comes back without its secret, so an empty one may be an oversight.
			err = fault.Invalid("client_secret", "Give the secret, or mark this as a public client.")
		default:
			_, err = v.Federation.Put(v.Ctx, v.actor, v.managed, name, edited)
		}
		return v.done(err, v.at("/sso/"+name), "Saved. Test the connection before you enforce it.")
	})
}

func deleteProvider(v *visit) error {
	p, err := v.Federation.Get(v.Ctx, v.actor, v.managed, v.id())
	if err != nil {
		return err
	}
	return v.confirm("Remove "+p.Label+"?", view.Confirm{Text: "Its users stay, but need another way to sign in. Check the sign-in policy first.", Button: "Remove the provider"},
		v.at("/sso"), p.Label+" is removed.", func() error { return v.Federation.Delete(v.Ctx, v.actor, v.managed, p.Name) })
}
