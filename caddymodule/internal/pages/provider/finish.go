package provider

import (
	"cmp"
	"errors"
	"net/url"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/federation"
	"github.com/tenantgate/tenantgate/core/signin"
)

func (s routes) land(r *pages.Request) error {
	f, err := s.federation.Land(r.Ctx, browser(r), r.Value("code"))
	if err != nil {
		return showFailure(r, &federation.Flow{}, nil, err)
	}
	if f.Purpose == federation.ToSignIn {
		return s.signIn(r, f)
	}
	return s.finishSignedIn(r, f)
}

func (s routes) signIn(r *pages.Request, f *federation.Flow) error {
	target, err := s.federation.Account(r.Ctx, f)
	if err != nil {
		return err
	}
	out, err := s.federation.SignIn(r.Ctx, r.Client(), f)
	switch {
	case errors.Is(err, federation.ErrUnproven):
		return s.askMailbox(r, f)
	case err != nil:
		return showFailure(r, f, target, err)
	case f.App.RedirectURI != "":
		return r.Go(f.App.Address(url.Values{"pre_auth_token": {out.Ticket}}))
	}
	return r.Continue(out, wayBack(r, f, target))
}

// destination returns where a flow ends, and the host of that.
func destination(r *pages.Request, f *federation.Flow, target *account.Account) (address, host string) {
	hosts := &r.Accounts.Hosts
	address, host = cmp.Or(f.ReturnTo, "/"), hosts.Main()
	if u, err := url.Parse(address); err == nil && u.Host != "" {
		return address, account.HostName(u.Host)
	}
	// A provider's portal knows none of our hosts, so a path from it means the account's.
	if f.Unasked {
		host = hosts.Of(target)
		address = hosts.Origin(host) + address
	}
	return address, host
}

// wayBack returns where the browser goes once it has a session on the url host: if the flow ends on
// another host, through a hand-off.
func wayBack(r *pages.Request, f *federation.Flow, target *account.Account) string {
	address, host := destination(r, f, target)
	if host == r.Host.Name {
		return address
	}
	// Without prompt=login, a hand-off that fails could send the browser round to the provider again.
	trip := signin.Trip{From: r.Host.Name, To: host, ReturnTo: address, Fallback: r.URL("/login", "return_to", address, "prompt", "login")}
	if target != nil {
		trip.Account = target.Code
	}
	return r.SignIn.Start(trip)
}

// showFailure ends a flow with an error: at its app, or on a page that leads back to where it began.
func showFailure(r *pages.Request, f *federation.Flow, target *account.Account, err error) error {
	link := view.Link{Label: "Back to sign-in", URL: loginAddress(r, f, target)}
	switch {
	case f.App.RedirectURI != "":
		problem := r.Problem(err)
		return r.Go(f.App.Address(url.Values{"error": {string(problem.Code)}, "error_description": {problem.Detail}}))
	case web.WantsJSON(r.R):
		return err
	case f.Purpose == federation.ToLink:
		link = view.Link{Label: "Go back", URL: f.ReturnTo}
	}
	r.Account = cmp.Or(target, r.Account)
	r.ShowErrorWith(err, link)
	return nil
}

// loginAddress returns the sign-in page that a flow came from, with every way in on show.
func loginAddress(r *pages.Request, f *federation.Flow, target *account.Account) string {
	hosts := &r.Accounts.Hosts
	address, host := destination(r, f, target)
	query := url.Values{"prompt": {"login"}, "return_to": {address}}
	if target == nil {
		return hosts.Route(host, "/login", query)
	}
	if f.ReturnTo != "" && strings.HasPrefix(address, "/") {
		host = hosts.Main()
	} else {
		host = hosts.Of(target)
	}
	query.Set("account", target.Slug)
	return hosts.Route(host, "/login", query)
}
