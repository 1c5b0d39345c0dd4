package web

import (
	"context"
	"net/http"
	"net/url"
	"path"
	"slices"
)

// Mux routes visits by method and by a path below the prefix, with the patterns of [http.ServeMux].
type Mux struct {
	mux      http.ServeMux
	patterns []string
}

type visitKey struct{}

// Handle adds a route, such as "GET /sessions/{id}".
func (m *Mux) Handle(pattern string, serve func(*Visit)) {
	m.patterns = append(m.patterns, pattern)
	m.mux.HandleFunc(pattern, func(_ http.ResponseWriter, routed *http.Request) {
		v := routed.Context().Value(visitKey{}).(*Visit)
		routed.URL = v.R.URL // keep the path's values, but show handlers the real address
		v.R = routed
		serve(v)
	})
}

// Patterns lists the routes, so that a test can hold every one to a rule.
func (m *Mux) Patterns() []string { return slices.Clone(m.patterns) }

// Has reports whether a route serves a method at a path.
func (m *Mux) Has(method, route string) bool {
	if path.Clean(route) != route { // ServeMux would redirect, out of the prefix
		return false
	}
	_, pattern := m.mux.Handler(&http.Request{Method: method, URL: &url.URL{Path: route}})
	return pattern != ""
}

// Serve runs the route that [Mux.Has] found.
func (m *Mux) Serve(v *Visit, route string) {
	routed := v.R.WithContext(context.WithValue(v.R.Context(), visitKey{}, v))
	routed.URL = &url.URL{Path: route}
	m.mux.ServeHTTP(v.W, routed)
}
