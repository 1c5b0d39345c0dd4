package settings

import (
	"strconv"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
)

func mountKeys(area *shell.Area) {
	area.Handle("GET "+keysPath, showKeys)
	area.HandleForm(keysPath+"/new", createKey)
	area.HandleForm(keysPath+"/{id}/delete", deleteKey)
}

type keysPage struct {
	Keys []session.APIKey
	Now  time.Time
}

func showKeys(r *shell.Request) error {
	keys, err := r.Sessions.APIKeys(r.Ctx, r.Principal)
	if err != nil {
		return err
	}
	return r.Show("settings-keys.html", view.Page{Title: "API keys", Data: keysPage{keys, r.Accounts.Now()}})
}

type newKeyPage struct {
	Key     session.APIKey
	Text    string
	Example string // an address to try the key at
}

func createKey(r *shell.Request) error {
	if err := r.Sessions.RequireRecent(r.Principal); err != nil { // before the form is filled in
		return err
	}
	back := backTo(r, "API keys", keysPath)
	return r.Form("settings-key-new.html", view.Page{Title: "Create an API key", Shell: back, Data: r.Principal.Permissions}, func() error {
		in := session.NewAPIKey{Name: r.Value("name")}
		if text := r.Value("days"); text != "never" {
			days, err := strconv.ParseUint(text, 10, 16)
			if err != nil {
				return fault.Invalid("expires_at", "Choose when the key expires.")
			}
			in.ExpiresAt = r.Accounts.Now().AddDate(0, 0, int(days))
		}
		if listed := shell.Words(r.Value("permissions")); len(listed) > 0 {
			in.Permissions = listed
		}
		key, text, err := r.Sessions.CreateAPIKey(r.Ctx, r.Principal, in)
		if err != nil {
			return shell.Beside(err, fault.Forbidden, "permissions")
		}
		// No redirect: the key is in this answer alone, and is stored nowhere on the way.
		return r.Show("settings-key-created.html", view.Page{Title: "Your new API key", Shell: back, Data: newKeyPage{key, text, r.Absolute(r.URL("/me"))}})
	})
}

func deleteKey(r *shell.Request) error {
	keys, err := r.Sessions.APIKeys(r.Ctx, r.Principal)
	if err != nil {
		return err
	}
	key, err := named(r, keys, func(k session.APIKey) string { return k.ID })
	if err != nil {
		return err
	}
	return r.Confirm("Delete this API key?", view.Confirm{
		Text:  "Whatever uses the key stops working at once. This cannot be undone.",
		Facts: []view.Fact{{Label: "Name", Value: key.Name}}, Button: "Delete key", Danger: true, Cancel: r.URL(keysPath),
	}, func() error {
		if err := r.Sessions.DeleteAPIKey(r.Ctx, r.Principal, key.ID); err != nil {
			return err
		}
		return r.Done(r.URL(keysPath), "The API key is deleted.")
	})
}
