package console

import (
	"errors"
	"io"
	"net/http"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/brand"
	"github.com/tenantgate/tenantgate/core/fault"
)

var settingsRoutes = []route{
	{form, "/{account}/settings", web.ManagesAccount, editSettings},
	{form, "/{account}/ownership", web.OwnerOnly, ownership},
	{post, "/{account}/ownership/cancel", web.OwnerOnly, cancelTransfer},
}

func editSettings(v *visit) error {
	page := v.page("Settings", data{"Suffix": v.Accounts.Hosts.Suffix(), "SignInURL": v.Accounts.SignInURL(v.managed), "Logo": v.Accounts.Brand(&v.managed).LogoURL})
	return v.Form("console-settings.html", page, func() error {
		var change account.Change
		switch form := v.R.PostForm; {
		case form.Has("color"):
			return v.saveBranding()
		case form.Has("join"):
			change.Join, change.JoinDomains = new(v.Value("join")), shell.Words(v.Value("join_domains"))
		case form.Has("slug"):
			change.Slug = new(v.Value("slug"))
		default:
			change.Name = new(v.Value("name"))
		}
		a, err := v.Accounts.Update(v.Ctx, v.actor, v.managed.ID, change)
		if err != nil {
			return shell.Beside(err, fault.SlugTaken, "slug")
		}
		moved := v.Host.Name == v.Accounts.Hosts.Of(&v.managed) && v.Host.Name != v.Accounts.Hosts.Of(&a)
		if v.managed = a; moved { // this host has just ceased to exist
			return v.Go(v.Accounts.Hosts.Origin(v.Accounts.Hosts.Of(&a)) + v.at("/settings"))
		}
		return v.Done(v.at("/settings"), "Saved.")
	})
}

func (v *visit) saveBranding() error {
	in := account.NewBranding{Name: v.Value("brand_name"), Color: v.Value("color"), RemoveLogo: v.Value("remove_logo") != ""}
	file, _, err := v.R.FormFile("logo")
	if err == nil {
		defer file.Close()
		in.Logo, err = io.ReadAll(io.LimitReader(file, brand.MaxLogoSize+1))
	}
	if err != nil && !errors.Is(err, http.ErrMissingFile) && !errors.Is(err, http.ErrNotMultipart) {
		return fault.Invalid("logo", "The file could not be read; choose it again.")
	}
	_, err = v.Accounts.SetBranding(v.Ctx, v.actor, v.managed.ID, in)
	return v.done(err, v.at("/settings"), "The look is saved.")
}

func ownership(v *visit) error {
	owner, err := v.Accounts.Owner(v.Ctx, v.managed.ID)
	if err != nil {
		return err
	}
	own := data{"Owner": nil}
	if owner.ID != "" {
		own["Owner"] = owner
	}
	if offer, err := v.Accounts.PendingTransfer(v.Ctx, v.actor, v.managed.ID); err == nil {
		own["Offer"] = offer
	} else if !fault.Is(err, fault.NotFound) {
		return err
	}
	return v.Form("console-ownership.html", v.page("Ownership", own), func() error {
		u, err := v.typedUser()
		if err != nil {
			return err
		}
		question := view.Confirm{
			Text:  "Once they accept by mail, they own the account and the present owner becomes a manager. Only they can give it back.",
			Facts: []view.Fact{{Label: "New owner", Value: u.Email}}, Hidden: map[string][]string{"email": {u.Email}, "sure": {"yes"}},
			Action: v.at("/ownership"), Button: "Send the offer", Danger: true, Cancel: v.at("/ownership"),
		}
		if v.Value("sure") == "" {
			return v.Show("confirm.html", view.Page{Title: "Hand this account over?", Data: question})
		}
		_, err = v.Accounts.OfferOwnership(v.Ctx, v.actor, v.managed.ID, u.ID)
		return v.done(err, v.at("/ownership"), "The offer is on its way to "+u.Email+".")
	})
}

func cancelTransfer(v *visit) error {
	return v.done(v.Accounts.CancelTransfer(v.Ctx, v.actor, v.managed.ID), v.at("/ownership"), "The offer is withdrawn.")
}
