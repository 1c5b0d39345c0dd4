package sso

import (
	"errors"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"sync/atomic"
	"testing"
)

func TestGuardedClient(t *testing.T) {
	var reached atomic.Int32
	inner := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) { reached.Add(1) }))
	defer inner.Close()
	outer := httptest.NewServer(http.RedirectHandler(inner.URL, http.StatusTemporaryRedirect))
	defer outer.Close()
	onlyOuter := newClient(func(to netip.AddrPort) bool { return to.String() == outer.Listener.Addr().String() })

	if _, err := (request{url: inner.URL}).fetch(t.Context(), FromAccount.client(), "*/*"); !errors.Is(err, ErrPrivateAddress) {
		t.Errorf("a direct request gave %v", err)
	}
	if _, err := (request{url: outer.URL}).fetch(t.Context(), onlyOuter, "*/*"); !errors.Is(err, ErrPrivateAddress) {
		t.Errorf("a redirect gave %v", err)
	}
	if _, err := (request{url: outer.URL, body: []byte("{}")}).fetch(t.Context(), FromOperator.client(), "*/*"); err == nil {
		t.Error("a POST followed a redirect")
	}
	if reached.Load() != 0 {
		t.Fatal("a refused request arrived")
	}
	if _, err := (request{url: outer.URL}).fetch(t.Context(), FromOperator.client(), "*/*"); err != nil || reached.Load() != 1 {
		t.Errorf("the operator's request gave %v", err)
	}

	guarded := FromAccount.client()
	if guarded.Transport.(boundedTransport).next.(*http.Transport).Proxy != nil || guarded.Timeout == 0 {
		t.Error("the guarded client uses a proxy, or waits for ever")
	}
}
