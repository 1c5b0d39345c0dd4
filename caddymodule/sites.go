package caddymodule

import (
	"context"
	"maps"
	"net/http"
	"slices"

	"github.com/caddyserver/caddy/v2"
	"github.com/caddyserver/caddy/v2/modules/caddyhttp"
)

// sites are the servers in which some directive says `account SLUG`. A request tells that of its
// own host; of any other, only Caddy's routes can.
type sites []*caddyhttp.Server

// add notes the server that is being provisioned.
func (s *sites) add(ctx caddy.Context) {
	if server, ok := ctx.Value(caddyhttp.ServerCtxKey).(*caddyhttp.Server); ok && !slices.Contains(*s, server) {
		*s = append(*s, server)
	}
}

// accounts returns the slugs of the directives that a request to a host could reach, on any port
// or path: scripts at one path can read what is sent to another.
func (s sites) accounts(host string) (slugs []string) {
	ctx := context.WithValue(context.Background(), caddy.ReplacerCtxKey, caddy.NewReplacer())
	r := (&http.Request{Host: host}).WithContext(ctx)
	for _, server := range s {
		w := walk{server: server, request: r, contested: groups{}}
		w.follow(server.Routes, groups{})
		slugs = append(slugs, w.slugs...)
	}
	slices.Sort(slugs) // servers are provisioned in no order
	return slices.Compact(slugs)
}

// groups is a set of route groups. A request takes one route of each at most, which is how handle
// blocks exclude each other.
type groups map[string]bool

// walk follows all requests to one host through a server's routes.
type walk struct {
	server    *caddyhttp.Server
	request   *http.Request
	contested groups // in which some request has taken a route
	slugs     []string
}

// follow notes the slugs within reach, and reports whether every request ends in these routes.
// Settled are the groups in which every request that gets here has taken a route.
func (w *walk) follow(routes caddyhttp.RouteList, settled groups) (ended bool) {
	for _, route := range routes {
		may, must := matchHost(route.MatcherSets, w.request)
		if !may || settled[route.Group] {
			continue
		}
		always, within := must && !w.contested[route.Group], settled
		if !always {
			within = maps.Clone(settled) // what happens in the route says nothing of those who pass it by
		}
		if route.Group != "" {
			w.contested[route.Group], within[route.Group], settled[route.Group] = true, true, must
		}
		if ends := w.enter(route, within); always && ends {
			return true
		}
	}
	return false
}

// enter is [walk.follow] for the handlers of one route.
func (w *walk) enter(route caddyhttp.Route, settled groups) (ended bool) {
	for _, handler := range route.Handlers {
		switch h := handler.(type) {
		case *Handler:
			if h.site.Account != "" {
				w.slugs = append(w.slugs, h.site.Account)
			}
		case *caddyhttp.Subroute:
			ended = w.follow(h.Routes, settled)
		case *caddyhttp.Invoke:
			if named := w.server.NamedRoutes[h.Name]; named != nil {
				ended = w.follow(caddyhttp.RouteList{*named}, settled)
			}
		}
		if ended {
			return true
		}
	}
	return route.Terminal
}

// matchHost reports whether some requests to r's host match a route, and whether all do.
func matchHost(sets caddyhttp.MatcherSets, r *http.Request) (may, must bool) {
	may, must = len(sets) == 0, len(sets) == 0
	for _, set := range sets {
		some, all := true, true
		for _, matcher := range set {
			fits, fitsAll := matchOne(matcher, r)
			some, all = some && fits, all && fitsAll
		}
		may, must = may || some, must || all
	}
	return may, must
}

// matchOne is [matchHost] for one matcher. One that does not go by the host may match or not.
func matchOne(matcher any, r *http.Request) (may, must bool) {
	switch m := matcher.(type) {
	case *caddyhttp.MatchHost:
		matched, err := m.MatchWithError(r)
		return matched || err != nil, matched
	case *caddyhttp.MatchNot:
		if len(m.MatcherSets) > 0 {
			may, must = matchHost(m.MatcherSets, r)
		}
		return !must, !may
	}
	return true, false
}
