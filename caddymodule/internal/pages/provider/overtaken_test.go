package provider_test

import (
	"context"
	"sync"
	"testing"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

// resettingStore signs a user out everywhere just after the first read of a session.
type resettingStore struct {
	session.Store
	reset func()
}

func (s resettingStore) StandingOfSession(ctx context.Context, id string) (session.Standing, error) {
	defer s.reset()
	return s.Store.StandingOfSession(ctx, id)
}

func TestAResetThatOvertakesALinkRefusesIt(t *testing.T) {
	w := newWorld(t)
	user := w.User(w.acme, ada, "member")
	c, token := w.Enter("acme", user), w.token(someone("1", "private@example.com"))
	w.Sessions.Store = resettingStore{w.Node.Store, sync.OnceFunc(func() { user = w.ChangeUser(user, (*account.User).SignOutEverywhere) })}
	c.Post("acme", "/auth/signup.link.account", token).Want(401)
	w.Enter("acme", user).Get("acme", "/auth/identities").WantField("items.#", 0)
}
