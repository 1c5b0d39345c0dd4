package geo

import (
	"context"
	"fmt"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/internal/testenv"
)

func wantPlace(t *testing.T, l Locator, addr, want string) {
	t.Helper()
	ip, _ := netip.ParseAddr(addr) // the zero address is an input too
	if got := l.Locate(t.Context(), ip).String(); got != want {
		t.Errorf("%s is in %q, want %q", addr, got, want)
	}
}

func TestFile(t *testing.T) {
	l, err := OpenFile(testenv.Shared(t, "testdata/geo/GeoLite2-City-Test.mmdb"))
	if err != nil {
		t.Fatal(err)
	}
	for addr, want := range map[string]string{
		"81.2.69.142": "London, GB", "::ffff:81.2.69.142": "London, GB", "89.160.20.112": "Linköping, SE",
		"2001:480::1": "San Diego, US", "67.43.156.1": "BT", "127.0.0.1": "", "192.0.2.1": "", "": "",
	} {
		wantPlace(t, l, addr, want)
	}
}

func TestBadSourcesAreNamed(t *testing.T) {
	junk := filepath.Join(t.TempDir(), "junk.mmdb")
	if err := os.WriteFile(junk, []byte("junk"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{junk, junk + ".missing"} {
		if _, err := OpenFile(path); err == nil || !strings.Contains(err.Error(), path) {
			t.Errorf("OpenFile(%s) = %v", path, err)
		}
	}
	if _, err := NewIPAPI(IPAPIConfig{URL: "localhost/json?key=hunter2"}); err == nil || strings.Contains(err.Error(), "hunter2") {
		t.Errorf("a URL without a scheme: %v", err)
	}
}

// standIn is a Locator that asks a server on loopback.
type standIn struct {
	Locator
	calls atomic.Int32
	now   time.Time
	log   strings.Builder
}

const london = `{"status":"success","countryCode":"GB","city":"London"}`

func newStandIn(t *testing.T, timeout time.Duration, answer http.HandlerFunc) *standIn {
	s := &standIn{now: time.Unix(1e9, 0)}
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		s.calls.Add(1)
		answer(w, r)
	}))
	t.Cleanup(server.Close)
	var err error
	s.Locator, err = NewIPAPI(IPAPIConfig{
		URL: server.URL + "/?key=hunter2", Timeout: timeout,
		Log: slog.New(slog.NewTextHandler(&s.log, nil)), Now: func() time.Time { return s.now },
	})
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func (s *standIn) wantCalls(t *testing.T, want int32) {
	t.Helper()
	if got := s.calls.Load(); got != want {
		t.Errorf("%d requests, want %d", got, want)
	}
}

func TestIPAPIAsksOnceAndOnlyAboutPublicAddresses(t *testing.T) {
	s := newStandIn(t, testenv.Patience, func(w http.ResponseWriter, r *http.Request) {
		if (r.URL.Path != "/json/81.2.69.142" && r.URL.Path != "/json/2001:480::") || r.FormValue("key") != "hunter2" {
			t.Errorf("asked for %s", r.URL)
		}
		_, _ = fmt.Fprint(w, london)
	})
	for _, addr := range []string{"", "127.0.0.1", "10.1.2.3", "::ffff:192.168.0.1", "100.64.0.1", "169.254.1.1", "203.0.113.9", "::1", "fd00::1", "fe80::1%eth0", "2001:db8::7"} {
		wantPlace(t, s, addr, "")
	}
	for _, addr := range []string{"81.2.69.142", "::ffff:81.2.69.142", "2001:480::1", "2001:480::2"} {
		wantPlace(t, s, addr, "London, GB")
	}
	s.wantCalls(t, 2)
	s.now = s.now.Add(cacheTTL)
	wantPlace(t, s, "81.2.69.142", "London, GB")
	s.wantCalls(t, 3)
}

func TestIPAPIKeepsToItsAllowance(t *testing.T) {
	s := newStandIn(t, testenv.Patience, func(w http.ResponseWriter, _ *http.Request) {
		w.Header().Set("X-Rl", "1")
		w.Header().Set("X-Ttl", "20")
		_, _ = fmt.Fprint(w, london)
	})
	wantPlace(t, s, "81.2.69.1", "London, GB")
	wantPlace(t, s, "81.2.69.2", "London, GB")
	s.now = s.now.Add(19 * time.Second)
	wantPlace(t, s, "81.2.69.3", "")
	wantPlace(t, s, "81.2.69.1", "London, GB")
	s.wantCalls(t, 2)
	s.now = s.now.Add(time.Second)
	wantPlace(t, s, "81.2.69.3", "London, GB")
}

func TestIPAPIAnswers(t *testing.T) {
	for name, c := range map[string]struct {
		status     int
		body, want string
		paused     bool
	}{
		"unknown address": {200, `{"status":"fail"}`, "", false},
		"odd country":     {200, `{"status":"success","countryCode":"<b>"}`, "", false},
		"odd city":        {200, `{"status":"success","countryCode":"gb","city":"a\u0000b"}`, "GB", false},
		"not JSON":        {200, "<html>", "", true},
		"too many":        {429, "", "", true},
	} {
		t.Run(name, func(t *testing.T) {
			s := newStandIn(t, testenv.Patience, func(w http.ResponseWriter, _ *http.Request) {
				w.WriteHeader(c.status)
				_, _ = fmt.Fprint(w, c.body)
			})
			wantPlace(t, s, "81.2.69.1", c.want)
			wantPlace(t, s, "81.2.69.2", c.want)
			if paused := s.calls.Swap(0) == 1; paused != c.paused {
				t.Errorf("paused = %v", paused)
			}
			s.now = s.now.Add(pauseAfterFailure)
			wantPlace(t, s, "81.2.69.3", c.want)
			s.wantCalls(t, 1)
		})
	}
}

func TestIPAPIThatHangs(t *testing.T) {
	s := newStandIn(t, 50*time.Millisecond, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
	gone, cancel := context.WithCancel(t.Context())
	cancel()
	s.Locate(gone, netip.MustParseAddr("81.2.69.1"))
	if s.log.Len() > 0 {
		t.Errorf("a client that left counted as a failure: %s", &s.log)
	}
	wantPlace(t, s, "81.2.69.1", "")
	if log := s.log.String(); !strings.Contains(log, "ip-api failed") || strings.Contains(log, "hunter2") {
		t.Errorf("log: %s", log)
	}
}
