package shell

import (
	"embed"
	"net/url"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
)

const (
	switchAccountPath      = "/switch/account"
	switchOrganizationPath = "/switch/organization"
)

// Mount adds the routes that the frame's switchers post to.
func Mount(p *pages.Pages) error {
	area, err := NewArea(p, "", embed.FS{}, nil, nil)
	if err != nil {
		return err
	}
	area.Handle("POST "+switchAccountPath, switchAccount)
	area.Handle("POST "+switchOrganizationPath, switchOrganization)
	return nil
}

// switchers lists the menus in which the caller has something to choose.
func (r *Request) switchers() ([]view.Switcher, error) {
	var offered []view.Switcher
	for _, list := range []func() (view.Switcher, error){r.accountSwitcher, r.organizationSwitcher} {
		s, err := list()
		if err != nil {
			return nil, err
		}
		if len(s.Choices) > 1 || len(s.Choices) == 1 && !s.Choices[0].Current {
			offered = append(offered, s)
		}
	}
	return offered, nil
}

func (r *Request) accountSwitcher() (view.Switcher, error) {
	s := view.Switcher{Label: "Switch account", Icon: "building", Action: r.URL(switchAccountPath), Field: "account"}
	workspaces, err := r.SignIn.Workspaces(r.Ctx, r.Principal)
	hosts := &r.Accounts.Hosts
	for _, w := range workspaces {
		choice := view.Choice{Label: w.Account.Name, Detail: w.User.Role, Value: w.Account.ID, Current: w.User.ID == r.Principal.UserID}
		if !w.CanSwitch {
			choice.Detail = "Needs a sign-in"
			choice.URL = hosts.Route(hosts.Of(&w.Account), "/login", url.Values{"account": {w.Account.Slug}, "prompt": {"login"}})
		}
		s.Choices = append(s.Choices, choice)
	}
	return s, err
}

func (r *Request) organizationSwitcher() (view.Switcher, error) {
	s := view.Switcher{Label: "Switch organization", Icon: "users", Action: r.URL(switchOrganizationPath), Field: "organization_id", ReturnTo: r.Here()}
	organizations, err := r.Organizations()
	for _, o := range organizations {
		s.Choices = append(s.Choices, view.Choice{Label: o.Name, Value: o.ID, Current: o.ID == r.Principal.OrganizationID})
	}
	return s, err
}

// Organizations returns those that the caller is in, as many as a menu can hold.
func (r *Request) Organizations() ([]account.Organization, error) {
	p := r.Principal
	list, err := r.Accounts.Organizations(r.Ctx, p.Actor, p.AccountID, p.UserID, account.Page{Limit: account.MaxPageSize})
	return list.Items, err
}

func switchAccount(r *Request) error {
	out, navigate, err := r.SignIn.Switch(r.Ctx, r.Client(), r.Principal, r.Value("account"))
	switch {
	case err != nil:
		return err
	case navigate != "":
		return r.Go(navigate)
	}
	// Not the page that the caller was on, which the other account may not have or allow.
	return r.Continue(out, r.URL(settingsPath))
}

func switchOrganization(r *Request) error {
	out, err := r.SignIn.SwitchOrganization(r.Ctx, r.Client(), r.Principal, r.Value("organization_id"))
	if err != nil {
		return err
	}
	r.SetSession(out.Cookies)
	return r.Go(r.ReturnTo())
}
