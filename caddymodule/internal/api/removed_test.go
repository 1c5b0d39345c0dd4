package api_test

import (
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

func TestARemovedUsersLogoutEndsTheWholeSignIn(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	for gone, remove := range map[string]func(account.Account, account.User) error{
		"user":    func(a account.Account, u account.User) error { return f.Node.Store.DeleteUser(t.Context(), a.ID, u.ID) },
		"account": func(a account.Account, _ account.User) error { return f.Node.Store.DeleteAccount(t.Context(), a) },
	} {
		for way, logout := range map[string]func(c *gatewaytest.Client, host string){
			"bearer": func(c *gatewaytest.Client, host string) { c.Post(host, "/auth/logout", nil).Want(200) },
			"refresh": func(c *gatewaytest.Client, host string) {
				f.Client().Post(host, "/auth/logout", gatewaytest.Body{"refresh_token": c.RefreshToken}).Want(200)
			},
			"cookies": func(c *gatewaytest.Client, host string) {
				c.Bearer("").Post(host, "/auth/logout", nil).Want(403, "csrf_failed")
				c.Bearer("").With("X-CSRF-Token", c.Cookie(host, "tg_csrf")).Post(host, "/auth/logout", nil).Want(200)
			},
			"page": func(c *gatewaytest.Client, host string) {
				c.Browser().Get(host, "/auth/logout").Want(200).WantText("may still be signed in").WantNoText(`name="all"`)
				c.Browser().Submit(host, "/auth/logout", nil).Want(200).WantText("You are signed out")
			},
		} {
			a := f.Account(gone + "-" + way)
			u := f.User(a, adaEmail, "member")
			ada, elsewhere := f.Enter(a.Slug, u, f.inGlobex), f.Enter("globex", f.inGlobex)
			sibling := f.sibling(ada, f.inGlobex)
			f.Must(remove(a, u))

			ada.Post(a.Slug, "/auth/logout", gatewaytest.Body{"all": true}).Want(401)
			sibling.Get("globex", "/").Want(200)
			if logout(ada, a.Slug); sibling.Get("globex", "/").Status != 401 {
				t.Errorf("%s gone, by %s: the other session is still open", gone, way)
			}
			elsewhere.Get("globex", "/").Want(200)
		}
	}
}

func TestAnExpiredAccessTokenSignsNobodyOut(t *testing.T) {
	f := newThreeAccounts(t, gateway.Config{})
	ada := f.Enter("acme", f.inAcme)
	f.Advance(2 * time.Hour)
	if _, err := f.Sessions.Lapsed(t.Context(), ada.Token); err == nil {
		t.Error("an expired access token has a holder")
	}
	ada.Post("acme", "/auth/logout", nil).Want(401)
	f.refresh(ada.RefreshToken).Want(200)
}

// sibling returns a client with another user's session in the same sign-in, as a switch opens it.
func (f threeAccounts) sibling(c *gatewaytest.Client, u account.User) *gatewaytest.Client {
	opened, err := f.Sessions.Open(f.T.Context(), session.Opening{SignIn: c.Principal.SignIn, User: u})
	f.Must(err)
	tokens, err := f.Sessions.Issue(f.T.Context(), opened.ID, session.Delivery{})
	f.Must(err)
	return f.Client().Bearer(tokens.Access)
}
