package managetest

import (
	"net/http"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/internal/testenv/pgtest"
)

const tree = "/auth/admin/accounts"

type body = gatewaytest.Body

// person is a user who is signed in on the url host, with its account's part of the tree.
type person struct {
	*gatewaytest.Client
	account.User
	base string
}

func (p person) get(path string) *gatewaytest.Response { return p.Get("", p.base+path) }
func (p person) post(path string, b body) *gatewaytest.Response {
	return p.Post("", p.base+path, b)
}
func (p person) put(path string) *gatewaytest.Response {
	return p.Do(http.MethodPut, "", p.base+path, nil)
}
func (p person) patch(path string, b body) *gatewaytest.Response {
	return p.Do(http.MethodPatch, "", p.base+path, b)
}
func (p person) delete(path string) *gatewaytest.Response {
	return p.Do(http.MethodDelete, "", p.base+path, nil)
}

// in returns the person managing another account.
func (p person) in(slug string) person {
	p.base = tree + "/" + slug
	return p
}

// key returns the person calling with a new API key, which has all its permissions unless some are named.
func (p person) key(permissions ...string) person {
	p.Client = p.Bearer(p.Post("", "/auth/api-keys", body{"permissions": permissions}).Want(201).Field("key"))
	return p
}

// tenant is an account with a user of each built-in rank.
type tenant struct {
	account.Account
	env                    *gatewaytest.Env
	owner, manager, member person
}

func newTenant(e *gatewaytest.Env, slug string) tenant {
	t := tenant{Account: e.Account(slug), env: e}
	t.owner, t.manager, t.member = t.add("owner", "owner"), t.add("manager", "manager"), t.add("member", "member")
	return t
}

func (t tenant) add(name, role string) person {
	u := t.env.User(t.Account, name+"@"+t.Slug+".example", role)
	return person{t.env.Enter("", u), u, tree + "/" + t.Slug}
}

// addWith adds a user whose role, of the same name, has the permissions.
func (t tenant) addWith(name string, permissions ...string) person {
	t.owner.post("/roles", body{"name": name, "permissions": permissions}).Want(201)
	return t.add(name, name)
}

func newSuperadmin(e *gatewaytest.Env, name string) person {
	system, err := e.Accounts.Find(e.T.Context(), account.SystemSlug)
	e.Must(err)
	return tenant{Account: system, env: e}.add(name, "member")
}

func start(t *testing.T, config gateway.Config) (*gatewaytest.Env, tenant) {
	t.Parallel()
	e := gatewaytest.New(t, config)
	return e, newTenant(e, "acme")
}

func mailedToken(e *gatewaytest.Env, to string) string {
	e.T.Helper()
	return gatewaytest.LinkToken(e.Letter(to).Actions[0])
}

func register(e *gatewaytest.Env, token string) *gatewaytest.Response {
	return e.Client().Post("", "/auth/register", body{"invite_token": token, "password": gatewaytest.Password})
}

var databases = map[string]func(testing.TB) gateway.Config{
	"sqlite": func(testing.TB) gateway.Config { return gateway.Config{} },
	"postgres": func(t testing.TB) gateway.Config {
		return gateway.Config{Database: pgtest.Database(t), MasterKey: "MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY="}
	},
}

// onEachDatabase is for the tests that rest on SQL or on locks.
func onEachDatabase(t *testing.T, test func(*testing.T, *gatewaytest.Env, tenant)) {
	t.Parallel()
	for name, config := range databases {
		t.Run(name, func(t *testing.T) {
			e, acme := start(t, config(t))
			test(t, e, acme)
		})
	}
}
