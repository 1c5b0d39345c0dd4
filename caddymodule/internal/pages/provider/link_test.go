package provider_test

import (
	"net/http"
	"net/url"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
)

func TestLinkInBrowser(t *testing.T) {
	w := newWorld(t)
	user := w.User(w.acme, ada, "member")
	w.User(w.globex, ada, "member")
	c := w.Enter("acme", user)
	w.corp.SignIn(someone("7", "private@example.com"))
	navigating(c).Post("acme", "/auth/sso/link", url.Values{"provider": {"corp"}}).Want(403)
	if r := w.wantIn(w.errand(c, "/auth/sso/link", "corp"), "User-Id", user.ID); r.URL.Path != "/back" {
		t.Errorf("ended at %s", r.URL)
	}
	w.wantPage(w.errand(w.owner, "/auth/sso/link", "corp"), 409, "another user")

	// The identity proves the user that it was linked to, and not the mailbox.
	w.wantIn(w.signIn(w.Client(), "acme", authorize), "User-Id", user.ID)
	w.wantPage(w.signIn(w.Client(), "globex", authorize), 403, "signup_closed")
}

func TestLinkAndUnlink(t *testing.T) {
	w := newWorld(t)
	user := w.ChangeUser(w.User(w.acme, ada, "member"), func(u *account.User) { u.PasswordHash = "" })
	c := w.Enter("acme", user)
	link := func(subject string) *response {
		return c.Post("acme", "/auth/signup.link.account", w.token(someone(subject, "private@example.com")))
	}
	unlink := func(c *client, id string) *response {
		return c.Do(http.MethodDelete, "acme", "/auth/identities/"+id, nil)
	}
	first, second := link("1").Want(200).Field("id"), link("2").Want(200).Field("id")
	link("1").WantField("id", first)
	c.Get("acme", "/auth/identities").WantField("items.#", 2).WantField("items.0.provider", "corp")
	unlink(w.owner, first).Want(404)
	unlink(c, first).Want(200)
	unlink(c, second).Want(409, "conflict")
	w.Client().Post("", "/auth/signin.email.social", w.token(someone("1", "private@example.com"))).Want(403, "signup_closed")

	user = w.ChangeUser(user, func(u *account.User) { u.PasswordHash = "set" })
	w.Advance(16 * time.Minute)
	unlink(c, second).Want(403, "recent_sign_in_required")
	link("3").Want(403, "recent_sign_in_required")
	unlink(w.Enter("acme", user), second).Want(200)
}
