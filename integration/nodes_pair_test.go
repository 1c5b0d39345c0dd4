package integration_test

import (
	"net/http"
	"testing"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

const pairUser = "ada@example.com"

// pair is two nodes on one store, with the account acme and its owner.
type pair struct {
	*harness.Env
	t    testing.TB
	a, b *harness.Node
}

func startPair(t testing.TB, options harness.Options) *pair {
	t.Helper()
	options.Nodes = 2
	env := harness.Start(t, options)
	env.AddAccount("acme", "--join", "open")
	env.AddUser(pairUser, "acme", harness.Password, "owner")
	return &pair{Env: env, t: t, a: env.Nodes[0], b: env.Nodes[1]}
}

// eachSharedStore runs a test on each set-up that serves several nodes.
func eachSharedStore(t *testing.T, test func(t *testing.T, store harness.Store)) {
	t.Parallel()
	for name, newStore := range map[string]func(testing.TB) harness.Store{"postgres": harness.Postgres, "postgres_redis": harness.PostgresRedis} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			test(t, newStore(t))
		})
	}
}

// session signs in on the first node with a mailed code, which costs no hashing, and has both
// nodes cache the token.
func (p *pair) session() *harness.Client {
	p.t.Helper()
	c := p.a.Client()
	c.Post("acme", "/auth/signin.email", harness.JSON{"email": pairUser}).WantStatus(http.StatusOK)
	ticket := c.Post("acme", "/auth/signin.email/confirm", harness.JSON{"email": pairUser, "code": p.Mail.Next(pairUser).Code()}).
		WantStatus(http.StatusOK).Field("workspaces.0.token")
	c = c.Post("acme", "/auth/signin.workspace", harness.JSON{"token": ticket}).SignedIn()
	p.await(c, http.StatusOK)
	return c
}

// await waits until both nodes answer a client with a status.
func (p *pair) await(c *harness.Client, status int) {
	p.t.Helper()
	p.awaitOn(p.a, c, status)
	p.awaitOn(p.b, c, status)
}

func (p *pair) awaitOn(n *harness.Node, c *harness.Client, status int) {
	p.t.Helper()
	testenv.Eventually(p.t, "the answer "+http.StatusText(status), func() bool { return c.On(n).Get("acme", "/").Status == status })
}

// logOut tries until a node has acknowledged it.
func (p *pair) logOut(n *harness.Node, c *harness.Client) {
	p.t.Helper()
	testenv.Eventually(p.t, "a logout", func() bool {
		answer := c.On(n).Post("acme", "/auth/logout", nil)
		return answer.Status != http.StatusServiceUnavailable && answer.WantStatus(http.StatusOK) != nil
	})
}

// awaitHealth waits for "ok", "degraded" or the code of a refusal.
func (p *pair) awaitHealth(n *harness.Node, want string) {
	p.t.Helper()
	testenv.Eventually(p.t, "health to say "+want, func() bool {
		answer := n.Client().Get("", "/auth/health")
		if answer.Status == http.StatusOK {
			return answer.Field("status") == want
		}
		return answer.WantStatus(http.StatusServiceUnavailable).Field("code") == want
	})
}
