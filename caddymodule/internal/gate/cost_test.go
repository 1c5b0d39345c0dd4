package gate_test

import (
	"context"
	"net/http"
	"net/url"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gate"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

// countingStore counts the gate's two reads. Any other call panics on the nil interfaces.
type countingStore struct {
	session.Store
	account.DirectoryStore
	real  *sqlstore.Store
	calls atomic.Int64
	held  sync.RWMutex // while it is locked, reads of a grant wait
}

func (s *countingStore) StandingOfGrant(ctx context.Context, id string) (session.Standing, error) {
	s.calls.Add(1)
	s.held.RLock()
	defer s.held.RUnlock()
	return s.real.StandingOfGrant(ctx, id)
}

func (s *countingStore) AccountBySlug(ctx context.Context, slug string) (account.Account, error) {
	s.calls.Add(1)
	return s.real.AccountBySlug(ctx, slug)
}

func TestAKnownTokenCostsNoStoreCall(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	f.Sync()
	store := &countingStore{real: f.Node.Store}
	f.Sessions.Store, f.Directory.Store = store, store
	wantCalls := func(when string, want int64) {
		t.Helper()
		if got := store.calls.Swap(0); got != want {
			t.Errorf("%s: %d store calls, want %d", when, got, want)
		}
	}
	f.Client().Get("acme", "/").Want(401)
	wantCalls("an unknown host", 1)

	// A request that is late for the one read finds its result in the cache.
	var started, misses sync.WaitGroup
	store.held.Lock()
	for range 50 {
		started.Add(1)
		misses.Go(func() { started.Done(); f.ada.Get("acme", "/") })
	}
	started.Wait()
	store.held.Unlock()
	misses.Wait()
	wantCalls("50 concurrent uses of an unknown token", 1)

	for range 100 {
		f.ada.Get("acme", "/").Want(200)
		f.Client().Bearer(f.ada.Token+"x").Get("acme", "/").Want(401)
	}
	wantCalls("a known token, and a forged one", 0)

	reloaded := f.Reload(func(c *gateway.Config) { c.CORS = []string{"https://spa.example.org"} })
	reloaded.Sessions.Store, reloaded.Directory.Store = store, store
	f.ada.On(reloaded).Get("acme", "/").Want(200)
	wantCalls("after a reload", 0)

	f.Must(f.Node.Store.EndSession(t.Context(), f.ada.Principal.SessionID))
	for range 100 {
		f.ada.Get("acme", "/").Want(401)
	}
	wantCalls("a revoked token", 1)
}

func TestTheCacheKeepsOnlyTokensThatMayBeUsedAgain(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	key, err := createKey(f)
	f.Must(err)
	f.Sync()
	wantCached := func(when string, want int) {
		t.Helper()
		f.Node.Tokens.Sweep(f.Now())
		if got, _ := f.Node.Tokens.Stats(); got != want {
			t.Errorf("%s: %d tokens are cached, want %d", when, got, want)
		}
	}
	leaver := f.Enter("acme", f.user)
	f.Sync()
	for _, caller := range []*gatewaytest.Client{f.ada, leaver, f.Client().Bearer(key)} {
		caller.Get("acme", "/").Want(200)
	}
	wantCached("all in use", 3)
	leaver.Post("acme", "/auth/logout", nil).Want(200)
	wantCached("after a logout", 2)

	f.Sync()
	leaver.Get("acme", "/").Want(401)
	wantCached("with the refusal remembered", 3)
	f.Advance(time.Hour)
	wantCached("when all but the key have expired", 1)
	f.ada.Get("acme", "/").Want(401)
	leaver.Get("acme", "/").Want(401)
	wantCached("after expired tokens were tried", 1)
}

func TestAReloadThatChangesARoleChangesKnownTokens(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	wantUpstream(t, f.ada.Get("acme", "/"), "X-Auth-User-Permissions", "")
	reloaded := f.Reload(func(c *gateway.Config) { c.Roles = map[string][]string{"member": {"report.read"}} })
	wantUpstream(t, f.ada.On(reloaded).Get("acme", "/"), "X-Auth-User-Permissions", "report.read")
}

type discard http.Header

func (d discard) Header() http.Header       { return http.Header(d) }
func (discard) Write(p []byte) (int, error) { return len(p), nil }
func (discard) WriteHeader(int)             {}

func newExchange(host string, header http.Header) (*http.Request, *gateway.Exchange) {
	r := &http.Request{Method: http.MethodGet, Host: host, URL: &url.URL{Path: "/reports/7"}, Header: header}
	header["X-Forwarded-Proto"] = []string{"https"}
	return r, &gateway.Exchange{Visit: web.Visit{W: discard{}, R: r, TrustedPeer: true}, Original: r.URL}
}

// BenchmarkGate measures a known token. "check" is the decision: the host, the credential and the
// rules. "request" is all that the gate does, the swap of headers and the watch for streams included.
func BenchmarkGate(b *testing.B) {
	f := newSignedIn(b, gateway.Config{MaxStaleness: "1h"})
	f.Sessions.Now = time.Now
	rule, err := gate.NewRule("/admin/*", nil, []string{"owner"})
	f.Must(err)
	f.Site.Public, f.Site.Require = f.patterns("/health", "/static/*"), []gate.Rule{rule}
	key, err := createKey(f)
	f.Must(err)

	for _, c := range []struct{ name, header, value string }{
		{"bearer", "Authorization", "Bearer " + f.ada.Token},
		{"cookie", "Cookie", "__Host-tg_access=" + f.ada.Token + "; __Host-tg_refresh=" + f.ada.RefreshToken + "; theme=dark"},
		{"key", "Authorization", "Bearer " + key},
	} {
		credential := []string{c.value}
		r, blank := newExchange("acme.example.test", http.Header{c.header: credential, "Accept": {"*/*"}, "User-Agent": {"bench"}})
		b.Run("check/"+c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				check(b, f, r)
			}
		})
		b.Run("request/"+c.name, func(b *testing.B) {
			b.ReportAllocs()
			for b.Loop() {
				clear(r.Header)
				r.Header[c.header], r.Header["X-Forwarded-Proto"] = credential, https
				x := &gateway.Exchange{Visit: web.Visit{W: blank.W, R: r, TrustedPeer: true}, Original: r.URL}
				if _, admitted := f.Serve(&f.Site, x); admitted == nil {
					b.Fatal("refused")
				}
				x.Close()
			}
		})
	}
	b.Run("check/many", func(b *testing.B) { checkInTurn(b, f, 10_000) })
}

func check(b *testing.B, f signedIn, r *http.Request) {
	v := &web.Visit{Core: &f.Core, R: r, TrustedPeer: true}
	v.FindHost("")
	if _, err := f.Site.Check(v, r.URL); err != nil {
		b.Fatal(err)
	}
}

// checkInTurn measures known bearer tokens of which none was used a moment ago.
func checkInTurn(b *testing.B, f signedIn, count int) {
	r, _ := newExchange("acme.example.test", http.Header{"Authorization": {""}})
	header, bearers := r.Header["Authorization"], make([]string, count)
	for i := range bearers {
		tokens, err := f.Sessions.Reissue(b.Context(), f.ada.Principal)
		f.Must(err)
		bearers[i] = "Bearer " + tokens.Access
		header[0] = bearers[i]
		check(b, f, r)
	}
	b.ReportAllocs()
	for i := 0; b.Loop(); i++ {
		header[0] = bearers[i%count]
		check(b, f, r)
	}
}

var https = []string{"https"}

func createKey(f signedIn) (string, error) {
	_, text, err := f.Sessions.CreateAPIKey(f.T.Context(), f.ada.Principal, session.NewAPIKey{})
	return text, err
}
