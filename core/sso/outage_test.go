package sso_test

import (
	"context"
	"errors"
	"net/http"
	"net/http/httptest"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/internal/ssotest"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

type anyStandIn interface {
	Config() sso.Config
	SetHealth(ssotest.Health)
	Hits(path string) int
	RotateKey(keepOld bool)
}

// eachProtocol runs a test with a provider and the path of the document that it loads first.
func eachProtocol(t *testing.T, test func(t *testing.T, s anyStandIn, p sso.Provider, c *clock, document string)) {
	t.Run("oidc", func(t *testing.T) {
		s := newStandIn(t, sso.OIDC)
		test(t, s, s.provider(t, nil), s.clock, "/.well-known/openid-configuration")
	})
	t.Run("saml", func(t *testing.T) {
		c := new(clock)
		s := ssotest.NewIDP(t, c.now)
		test(t, s, open(t, s.Config(), options(t, c.now)), c, "/metadata")
	})
}

func TestProviderDownAtFirstRecovers(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s anyStandIn, p sso.Provider, c *clock, document string) {
		if s.Hits(document) != 0 {
			t.Fatal("New called the provider")
		}
		s.SetHealth(ssotest.Down)
		for range 3 {
			_, _, err := p.Begin(t.Context(), "s")
			wantFault(t, err, fault.ProviderUnavailable, "503")
		}
		if n := s.Hits(document); n != 1 {
			t.Errorf("asked %d times in one instant", n)
		}
		s.SetHealth(ssotest.Up)
		c.advance(time.Second)
		mustSignIn(t, p)
	})
}

func TestLastGoodCopyServesForADay(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s anyStandIn, _ sso.Provider, c *clock, _ string) {
		var warning error
		opts := options(t, c.now)
		opts.Warn = func(err error) { warning = err }
		p := open(t, s.Config(), opts)
		mustSignIn(t, p)
		s.SetHealth(ssotest.Down)
		c.advance(24*time.Hour - time.Second)
		_, _, err := p.Begin(t.Context(), "s")
		if err != nil || warning == nil {
			t.Fatalf("got %v, and the warning %v", err, warning)
		}
		c.advance(time.Second)
		_, _, err = p.Begin(t.Context(), "s")
		wantFault(t, err, fault.ProviderUnavailable, "503")
	})
}

func TestSlowProviderHoldsNobodyWhoLeaves(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s anyStandIn, p sso.Provider, _ *clock, document string) {
		s.SetHealth(ssotest.Slow)
		ctx, leave := context.WithCancel(t.Context())
		var callers sync.WaitGroup
		for range 10 {
			callers.Go(func() {
				if _, _, err := p.Begin(ctx, "s"); !fault.Is(err, fault.ProviderUnavailable) {
					t.Errorf("got %v", err)
				}
			})
		}
		testenv.Eventually(t, "the request to arrive", func() bool { return s.Hits(document) > 0 })
		leave()
		callers.Wait()

		s.SetHealth(ssotest.Up)
		mustSignIn(t, p)
		if n := s.Hits(document); n != 1 {
			t.Errorf("loaded %d times, want one shared load", n)
		}
	})
}

func TestKeyRotationNeedsNoRestart(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s anyStandIn, p sso.Provider, c *clock, _ string) {
		mustSignIn(t, p)
		s.RotateKey(true)
		mustSignIn(t, p)
		c.advance(5 * time.Second)
		s.RotateKey(false)
		mustSignIn(t, p)
	})
}

func TestWithdrawnKeyStopsWorkingAndCausesNoFlood(t *testing.T) {
	s := newStandIn(t, sso.OIDC)
	p := s.provider(t, nil)
	token := s.IDToken(ssotest.ClientID, adaWith(map[string]any{"exp": start.Add(48 * time.Hour).Unix()}))
	_, err := p.Identify(t.Context(), token)
	check(t, err)

	s.RotateKey(false)
	s.clock.advance(time.Hour)
	for range 20 {
		_, err = p.Identify(t.Context(), token)
		wantRefusal(t, err, "publishes no key")
	}
	if n := s.Hits("/keys"); n > 3 {
		t.Errorf("fetched the keys %d times", n)
	}
}

func TestUnusableDocuments(t *testing.T) {
	for why, body := range map[string]string{
		"larger than 1 MiB":      strings.Repeat(" ", 1<<20+1),
		"names the issuer":       `{"issuer": "http://HOST/other"}`,
		"not the JSON expected":  "<html>",
		"authorization_endpoint": `{"issuer": "http://HOST", "authorization_endpoint": "javascript:alert(1)"}`,
	} {
		server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
			_, _ = w.Write([]byte(strings.Replace(body, "HOST", r.Host, 1)))
		}))
		t.Cleanup(server.Close)
		_, _, err := open(t, sso.Config{Issuer: server.URL, ClientID: "c"}, options(t, nil)).Begin(t.Context(), "s")
		wantFault(t, err, fault.ProviderUnavailable, why)
	}
}

func TestAccountProviderOnLoopback(t *testing.T) {
	eachProtocol(t, func(t *testing.T, s anyStandIn, _ sso.Provider, c *clock, document string) {
		opts := options(t, c.now)
		opts.Source = sso.FromAccount
		// A name, so that nothing short of resolving it can tell.
		disguise := strings.NewReplacer("http://127.0.0.1", "https://localhost")
		cfg := s.Config()
		cfg.Issuer, cfg.MetadataURL = disguise.Replace(cfg.Issuer), disguise.Replace(cfg.MetadataURL)
		if _, _, err := open(t, cfg, opts).Begin(t.Context(), "s"); !errors.Is(err, sso.ErrPrivateAddress) || s.Hits(document) != 0 {
			t.Errorf("got %v", err)
		}
		opts.Source = sso.FromAccountAllowPrivate
		mustSignIn(t, open(t, s.Config(), opts))
	})
}
