// Package ssotest runs stand-ins for identity providers on loopback: [NewOAuth] for the six named
// providers and any OpenID issuer, and [NewIDP] for SAML. They are strict where the real ones are,
// and have their quirks. None shows a page: whoever arrives is the user given to SignIn.
package ssotest

import (
	"html"
	"html/template"
	"io"
	"net/http"
	"net/http/httptest"
	"net/url"
	"regexp"
	"sync"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/sso"
)

// User is a person at a provider.
type User struct {
	Subject       string // digits, if GitHub is to send it as a number; the NameID in SAML
	Email         string
	EmailVerified bool
	Name          string
	Groups        []string
	// Claims replace those of the ID token or profile, or SAML attributes. A nil value removes one,
	// and "typ" also goes into the token's header.
	Claims map[string]any
}

// Ada is who signs in until SignIn says otherwise.
func Ada() User {
	return User{Subject: "583231", Email: "ada@example.com", EmailVerified: true, Name: "Ada Lovelace"}
}

// Health is how a stand-in answers.
type Health int

// A stand-in is Up at first.
const (
	Up   Health = iota
	Down        // every answer is 503
	Slow        // no answer comes until the health changes
)

// server is what all stand-ins share. Its handlers run under mu.
type server struct {
	// URL is where the stand-in listens.
	URL string

	now func() time.Time
	mux *http.ServeMux

	mu      sync.Mutex
	user    User
	denies  bool
	keys    []*sso.Key // all are published, and the first signs
	health  Health
	changed chan struct{}
	hits    map[string]int
}

func newServer(t testing.TB, now func() time.Time) *server {
	if now == nil {
		now = time.Now
	}
	s := &server{now: now, mux: http.NewServeMux(), user: Ada(), changed: make(chan struct{}), hits: map[string]int{}}
	s.RotateKey(false)
	listener := httptest.NewServer(http.HandlerFunc(s.serve))
	s.URL = listener.URL
	t.Cleanup(func() {
		s.SetHealth(Down)
		listener.Close()
	})
	return s
}

func (s *server) serve(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.hits[r.URL.Path]++
	for s.health == Slow {
		changed := s.changed
		s.mu.Unlock()
		<-changed
		s.mu.Lock()
	}
	if s.health == Down {
		http.Error(w, "down for maintenance", http.StatusServiceUnavailable)
		return
	}
	s.mux.ServeHTTP(w, r)
}

func (s *server) locked(f func()) {
	s.mu.Lock()
	defer s.mu.Unlock()
	f()
}

// SignIn sets who signs in from now on.
func (s *server) SignIn(u User) { s.locked(func() { s.user, s.denies = u, false }) }

// Deny turns everyone away until the next SignIn.
func (s *server) Deny() { s.locked(func() { s.denies = true }) }

// SetHealth starts or ends an outage.
func (s *server) SetHealth(h Health) {
	s.locked(func() {
		close(s.changed)
		s.health, s.changed = h, make(chan struct{})
	})
}

// Hits counts the requests for a path.
func (s *server) Hits(path string) (n int) {
	s.locked(func() { n = s.hits[path] })
	return n
}

// RotateKey signs with a new key from now on, and keeps or withdraws the older ones.
func (s *server) RotateKey(keepOld bool) {
	key := must(sso.GenerateKey(s.now()))
	s.locked(func() {
		if !keepOld {
			s.keys = nil
		}
		s.keys = append([]*sso.Key{key}, s.keys...)
	})
}

// Callback is the request that a provider has the browser make to us.
type Callback struct {
	Method string
	URL    string // without the query
	Form   url.Values
}

var (
	postPage = template.Must(template.New("").Parse(`<!doctype html><body onload="document.forms[0].submit()">
<form method="post" action="{{.URL}}">{{range $name, $values := .Form}}
<input type="hidden" name="{{$name}}" value="{{index $values 0}}">{{end}}
</form>`))
	postAction = regexp.MustCompile(`action="([^"]*)"`)
	postField  = regexp.MustCompile(`name="([^"]*)" value="([^"]*)"`)
)

func (c Callback) send(w http.ResponseWriter, r *http.Request) {
	if c.Method == http.MethodPost {
		_ = postPage.Execute(w, c)
		return
	}
	http.Redirect(w, r, c.URL+"?"+c.Form.Encode(), http.StatusFound)
}

// Visit plays the browser at a stand-in, and returns the callback without making it.
func Visit(t testing.TB, redirect string) Callback {
	t.Helper()
	req := must(http.NewRequestWithContext(t.Context(), http.MethodGet, redirect, nil))
	resp, err := http.DefaultTransport.RoundTrip(req)
	if err != nil {
		t.Fatalf("visiting the provider: %v", err)
	}
	defer func() { _ = resp.Body.Close() }()
	if to, err := resp.Location(); err == nil {
		form := to.Query()
		to.RawQuery = ""
		return Callback{Method: http.MethodGet, URL: to.String(), Form: form}
	}
	page := string(must(io.ReadAll(resp.Body)))
	action := postAction.FindStringSubmatch(page)
	if action == nil {
		t.Fatalf("the provider answered %s: %s", resp.Status, page)
	}
	callback := Callback{Method: http.MethodPost, URL: html.UnescapeString(action[1]), Form: url.Values{}}
	for _, field := range postField.FindAllStringSubmatch(page, -1) {
		callback.Form.Set(field[1], html.UnescapeString(field[2]))
	}
	return callback
}

// must is for calls that fail only if the stand-in itself is wrong.
func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// override applies a user's Claims, and drops what is empty, as providers do.
func override(claims map[string]any, u User) map[string]any {
	for name, value := range claims {
		if list, isList := value.([]string); value == "" || isList && len(list) == 0 {
			delete(claims, name)
		}
	}
	for name, value := range u.Claims {
		if claims[name] = value; value == nil {
			delete(claims, name)
		}
	}
	return claims
}
