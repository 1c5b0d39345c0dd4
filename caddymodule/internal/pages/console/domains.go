package console

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/fault"
)

var domainRoutes = []route{
	{form, "/{account}/domains", web.ManagesAccount, domains},
	{post, "/{account}/domains/{id}/verify", web.ManagesAccount, verifyDomain},
	{form, "/{account}/domains/{id}/delete", web.ManagesAccount, deleteDomain},
}

func domains(v *visit) error {
	list, err := v.Domains.List(v.Ctx, v.actor, v.managed.ID)
	if err != nil {
		return err
	}
	return v.Form("console-domains.html", v.page("Domains", data{"Domains": list, "Target": v.Accounts.Hosts.Of(&v.managed)}), func() error {
		d, err := v.Domains.Add(v.Ctx, v.actor, v.managed.ID, v.Value("name"), false)
		return v.done(shell.Beside(err, fault.Conflict, "name"), v.at("/domains"), "Add the records below for "+d.Name+", then check it.")
	})
}

func verifyDomain(v *visit) error {
	d, err := v.Domains.Verify(v.Ctx, v.actor, v.managed.ID, v.id(), v.Value("vouch") != "")
	return v.done(err, v.at("/domains"), d.Name+" is verified.")
}

func deleteDomain(v *visit) error {
	d, err := v.Domains.Find(v.Ctx, v.actor, v.managed.ID, v.id())
	if err != nil {
		return err
	}
	return v.confirm("Remove "+d.Name+"?", view.Confirm{Text: "The app stops being served there at once.", Button: "Remove the domain"},
		v.at("/domains"), d.Name+" is removed.", func() error { return v.Domains.Remove(v.Ctx, v.actor, v.managed.ID, d.Name) })
}
