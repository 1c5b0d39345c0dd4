package pages

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
)

func (p *Pages) mountLogout(g Group) {
	g.outlivesAccount = true // the sign-in may go on in other accounts
	g.Handle("GET /logout", showLogout)
	g.Handle("POST /logout", logout)
}

// leaver returns who would be signing out, and whether their session is still good.
func (r *Request) leaver() (p *session.Principal, live bool, err error) {
	c, err := r.Authenticate()
	if !session.Ended(err) {
		return c.Principal, true, err
	}
	p, _, err = r.Lapsed("")
	return p, false, err
}

type logoutPage struct {
	Email     string // empty if the user has been removed
	OffersAll bool   // only a live session may sign the others out
}

// showLogout asks first, since any site can make a browser open a link.
func showLogout(r *Request) error {
	p, live, err := r.leaver()
	if fault.Is(err, fault.Unauthenticated) {
		return showSignedOut(r)
	} else if err != nil {
		return err
	}
	return r.Show("logout.html", view.Page{Title: "Sign out", Data: logoutPage{p.Email, live && p.RequireSession() == nil}})
}

func logout(r *Request) error {
	p, live, err := r.leaver()
	if err == nil {
		err = r.Sessions.Logout(r.Ctx, p, live && r.Value("all") != "")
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
