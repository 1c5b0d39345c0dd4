package pages

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/fault"
)

func (p *Pages) mountLogout(g *Group) {
	g.Handle("GET /logout", showLogout)
	g.Handle("POST /logout", logout)
}

// showLogout asks first, since any site can make a browser open a link.
func showLogout(r *Request) error {
	c, err := r.Authenticate()
	if fault.Is(err, fault.Unauthenticated) {
		return showSignedOut(r)
	} else if err != nil {
		return err
	}
	return r.Show("logout.html", view.Page{Title: "Sign out", Data: c.Principal})
}

func logout(r *Request) error {
	c, err := r.Authenticate()
	if err == nil {
		err = r.Sessions.Logout(r.Ctx, c.Principal, r.Value("all") != "")
	}
	if err != nil && !fault.Is(err, fault.Unauthenticated) {
		return err
	}
	r.ClearSession()
	return r.Go(r.URL("/logout"))
}

func showSignedOut(r *Request) error {
	return r.ShowMessage("You are signed out", view.Message{
		Kind: "success", Text: "You can close this window.", Links: []view.Link{{Label: "Sign in again", URL: r.URL("/login")}},
	})
}
