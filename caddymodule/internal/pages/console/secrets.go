package console

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
)

var secretRoutes = []route{
	{form, "/{account}/secrets", web.OwnerOnly, secrets},
	{form, "/{account}/secrets/{id}/delete", web.OwnerOnly, deleteSecret},
}

func secrets(v *visit) error {
	list, err := v.Secrets.List(v.Ctx, v.actor, v.managed.ID)
	if err != nil {
		return err
	}
	return v.Form("console-secrets.html", v.page("Secrets", data{"Secrets": list}), func() error {
		put, err := v.Secrets.Put(v.Ctx, v.actor, v.managed.ID, v.Value("name"), v.Value("value"))
		return v.done(err, v.at("/secrets"), "The secret "+put.Name+" is stored.")
	})
}

func deleteSecret(v *visit) error {
	return v.confirm("Delete this secret?", view.Confirm{
		Text: "The app stops getting it at once, and nobody can look it up again.", Facts: []view.Fact{{Label: "Name", Value: v.id()}}, Button: "Delete the secret",
	}, v.at("/secrets"), "The secret is deleted.", func() error { return v.Secrets.Delete(v.Ctx, v.actor, v.managed.ID, v.id()) })
}
