package provider_test

import (
	"testing"

	"github.com/tenantgate/tenantgate/core/account"
)

func TestAResetThatOvertakesALinkRefusesIt(t *testing.T) {
	w := newWorld(t)
	user := w.User(w.acme, ada, "member")
	c, token := w.Enter("acme", user), w.token(someone("1", "private@example.com"))
	w.Overtake(func() { user = w.ChangeUser(user, (*account.User).SignOutEverywhere) })
	c.Post("acme", "/auth/signup.link.account", token).Want(401)
	w.Enter("acme", user).Get("acme", "/auth/identities").WantField("items.#", 0)
}
