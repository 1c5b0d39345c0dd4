package sso_test

import (
	"context"
	"encoding/json"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/core/transient"
	"github.com/tenantgate/tenantgate/internal/ssotest"
)

const (
	callbackURL = "https://app.example.com/saml/corp/acs"
	entityID    = "https://app.example.com/saml/corp/metadata"
)

var start = time.Date(2030, 1, 2, 3, 4, 5, 0, time.UTC)

type clock struct{ elapsed atomic.Int64 }

func (c *clock) now() time.Time          { return start.Add(time.Duration(c.elapsed.Load())) }
func (c *clock) advance(d time.Duration) { c.elapsed.Add(int64(d)) }

// usedAssertions is the one method of a store that a provider calls.
type usedAssertions struct {
	transient.Store
	now   func() time.Time
	mu    sync.Mutex
	until map[string]time.Time
	err   error
}

func (s *usedAssertions) Add(_ context.Context, key string, _ []byte, ttl time.Duration) (bool, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.err != nil || s.now().Before(s.until[key]) {
		return false, s.err
	}
	s.until[key] = s.now().Add(ttl)
	return true, nil
}

var ourKey = sync.OnceValues(func() (*sso.Key, error) { return sso.GenerateKey(start) })

func options(t *testing.T, now func() time.Time) sso.Options {
	t.Helper()
	key, err := ourKey()
	check(t, err)
	return sso.Options{
		Source: sso.FromOperator, CallbackURL: callbackURL, EntityID: entityID, Now: now, Key: key,
		Store: &usedAssertions{now: now, until: map[string]time.Time{}},
	}
}

func open(t *testing.T, cfg sso.Config, opts sso.Options) sso.Provider {
	t.Helper()
	p, err := sso.New(cfg, opts)
	check(t, err)
	return p
}

// visit begins a sign-in and returns what the browser brings back, and the flow as it was stored.
func visit(t *testing.T, p sso.Provider) (url.Values, sso.Flow) {
	t.Helper()
	redirect, flow, err := p.Begin(t.Context(), "the-state")
	check(t, err)
	callback := ssotest.Visit(t, redirect)
	if state := callback.Form.Get("state") + callback.Form.Get("RelayState"); callback.URL != callbackURL || state != "the-state" {
		t.Fatalf("came back to %s with the state %q", callback.URL, state)
	}
	stored, err := json.Marshal(flow)
	check(t, err)
	var restored sso.Flow
	check(t, json.Unmarshal(stored, &restored))
	return callback.Form, restored
}

func signIn(t *testing.T, p sso.Provider) (sso.Identity, error) {
	t.Helper()
	form, flow := visit(t, p)
	return p.Finish(t.Context(), form, flow)
}

func mustSignIn(t *testing.T, p sso.Provider) sso.Identity {
	t.Helper()
	id, err := signIn(t, p)
	check(t, err)
	return id
}

func adaWith(claims map[string]any) ssotest.User {
	u := ssotest.Ada()
	u.Claims = claims
	return u
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// wantFault checks an error's code, and that its message or its cause says why.
func wantFault(t *testing.T, err error, code fault.Code, why string) {
	t.Helper()
	if !fault.Is(err, code) || !strings.Contains(err.Error(), why) {
		t.Fatalf("got %v, want %s because of %q", err, code, why)
	}
}

// wantRefusal wants an invalid identity for that reason, or success if there is none.
func wantRefusal(t *testing.T, err error, why string) {
	t.Helper()
	if why == "" {
		check(t, err)
		return
	}
	wantFault(t, err, fault.InvalidIdentity, why)
}
