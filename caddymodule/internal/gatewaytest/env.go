// Package gatewaytest runs a whole gateway inside a test, on SQLite, with a clock that the test
// moves. Start with [New]. What needs Caddy, sockets or several processes belongs in integration.
package gatewaytest

import (
	"cmp"
	"context"
	"log/slog"
	"net/url"
	"slices"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/password"
	"github.com/tenantgate/tenantgate/core/session"
)

// Password is that of every user that [Env.User] makes.
const Password = "Right-pass-1"

var passwordHash = sync.OnceValues(func() (string, error) {
	return password.NewPool().Hash(context.Background(), Password, nil)
})

// Env is one node. No worker runs: the test calls [Env.Advance] or [Env.Sync], or starts the node.
type Env struct {
	*gateway.Gateway
	Site gateway.Site // the directive that requests go through
	T    testing.TB

	elapsed *atomic.Int64
	began   time.Time
	mailbox *mailbox
}

// New starts a gateway. Unless the configuration says otherwise, its domain is example.test, on
// HTTPS, and rate limits are off.
func New(t testing.TB, config gateway.Config) *Env {
	t.Helper()
	if config.URL == "" && config.Domain == "" {
		config.Domain = "example.test"
	}
	config.DataDir, config.RateLimit = cmp.Or(config.DataDir, t.TempDir()), cmp.Or(config.RateLimit, "off")
	e := &Env{T: t, elapsed: new(atomic.Int64), began: time.Now().Truncate(time.Second), mailbox: &mailbox{}}
	return e.open(config, nil)
}

// Peer starts a second node on the same database, clock and mailbox.
func (e *Env) Peer() *Env { return e.open(e.Settings.Config, nil) }

// Reload returns the same node under a changed configuration.
func (e *Env) Reload(change func(*gateway.Config)) *Env {
	config := e.Settings.Config
	change(&config)
	return e.open(config, e.Node)
}

func (e Env) open(config gateway.Config, node *gateway.Node) *Env {
	e.T.Helper()
	log := slog.New(slog.NewTextHandler(e.T.Output(), &slog.HandlerOptions{Level: slog.LevelWarn}))
	settings, err := config.Resolve("")
	e.Must(err)
	if node == nil {
		node, err = gateway.OpenNode(e.T.Context(), settings.Storage, log, e.Now)
		e.Must(err)
		e.T.Cleanup(func() { _ = node.Close() })
	}
	e.Gateway, err = gateway.New(settings, node, log)
	e.Must(err)
	e.Accounts.Mail = e.mailbox
	e.Domains.Resolver = emptyDNS{}
	return &e
}

// Must fails the test on an error.
func (e *Env) Must(err error) {
	e.T.Helper()
	if err != nil {
		e.T.Fatal(err)
	}
}

// Now is the clock, which stands still between calls of [Env.Advance].
func (e *Env) Now() time.Time { return e.began.Add(time.Duration(e.elapsed.Load())) }

// Advance moves the clock, doing what this node's workers would have done meanwhile.
func (e *Env) Advance(d time.Duration) {
	e.T.Helper()
	e.Node.Tokens.FlushActivity(e.T.Context())
	e.Skip(d)
	e.Sync()
}

// Skip moves the clock and nothing else, as if the store had been out of reach.
func (e *Env) Skip(d time.Duration) { e.elapsed.Add(int64(d)) }

// Sync reads the change feed.
func (e *Env) Sync() {
	e.T.Helper()
	e.Must(e.Node.Feed.Sync(e.T.Context()))
}

// Account creates an account, and applies any changes to it.
func (e *Env) Account(slug string, changes ...func(*account.Account)) account.Account {
	e.T.Helper()
	a, err := e.Accounts.Create(e.T.Context(), account.Operator, account.NewAccount{Slug: slug})
	e.Must(err)
	for _, change := range changes {
		a = e.ChangeAccount(a, change)
	}
	return a
}

// ChangeAccount changes an account in the store, past all rules.
func (e *Env) ChangeAccount(a account.Account, change func(*account.Account)) account.Account {
	e.T.Helper()
	a, err := e.Node.Store.UpdateAccount(e.T.Context(), a.ID, func(a *account.Account) error { change(a); return nil })
	e.Must(err)
	return a
}

// User creates a verified user whose password is [Password], at no cost in hashing.
func (e *Env) User(a account.Account, email, role string) account.User {
	e.T.Helper()
	u, err := e.Accounts.DraftUser(e.T.Context(), a, account.NewUser{Email: email, Role: role})
	e.Must(err)
	u.VerifiedBy = account.ByOperator
	u.PasswordHash, err = passwordHash()
	e.Must(err)
	e.Must(e.Accounts.InsertUser(e.T.Context(), account.Operator, u))
	return u
}

// ChangeUser changes a user in the store, past all rules.
func (e *Env) ChangeUser(u account.User, change func(*account.User)) account.User {
	e.T.Helper()
	u, err := e.Node.Store.UpdateUser(e.T.Context(), u.AccountID, u.ID, func(u *account.User) error { change(u); return nil })
	e.Must(err)
	return u
}

// Enter signs a user in on a host as if by password, at no cost in hashing, and with no step due.
// The others are proven too. The client holds both the cookies and a bearer token.
func (e *Env) Enter(host string, u account.User, others ...account.User) *Client {
	e.T.Helper()
	ctx, c := e.T.Context(), e.Client()
	opening := session.Opening{SignIn: session.SignIn{Method: account.MethodPassword, Remember: true, At: e.Now()}, User: u}
	for _, proven := range append(others, u) {
		opening.Proofs = append(opening.Proofs, session.ProofOf(proven))
	}
	opened, err := e.Sessions.Open(ctx, opening)
	e.Must(err)
	where, err := e.Directory.Find(ctx, e.hostName(host), e.Site.Account)
	e.Must(err)
	cookies, err := e.Sessions.Issue(ctx, opened.ID, session.Delivery{Host: where, Cookie: true})
	e.Must(err)
	c.SetCookie(host, "tg_access", cookies.Access)
	c.SetCookie(host, "tg_refresh", cookies.Refresh)
	c.SetCookie(host, "tg_csrf", "csrf-"+opened.ID)
	tokens, err := e.Sessions.Issue(ctx, opened.ID, session.Delivery{Host: where})
	e.Must(err)
	c.Token, c.RefreshToken, c.Principal = tokens.Access, tokens.Refresh, tokens.Principal
	return c
}

// emptyDNS keeps tests from asking real name servers.
type emptyDNS struct{}

func (emptyDNS) LookupTXT(context.Context, string) ([]string, error) { return nil, nil }

// mailbox stands in for the outbox.
type mailbox struct {
	mu     sync.Mutex
	unread []mail.Letter
}

func (m *mailbox) Send(_ context.Context, letter mail.Letter) error {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.unread = append(m.unread, letter)
	return nil
}

// Unread removes and returns the letters to an address, oldest first.
func (e *Env) Unread(to string) (letters []mail.Letter) {
	e.mailbox.mu.Lock()
	defer e.mailbox.mu.Unlock()
	e.mailbox.unread = slices.DeleteFunc(e.mailbox.unread, func(l mail.Letter) bool {
		if l.To == to {
			letters = append(letters, l)
		}
		return l.To == to
	})
	return letters
}

// Letter returns the newest letter to an address, and forgets the others.
func (e *Env) Letter(to string) mail.Letter {
	e.T.Helper()
	letters := e.Unread(to)
	if len(letters) == 0 {
		e.T.Fatalf("no mail to %s", to)
	}
	return letters[len(letters)-1]
}

// LinkToken returns the token in a letter's link.
func LinkToken(link mail.Action) string {
	u, _ := url.Parse(link.URL)
	return u.Query().Get("token")
}
