package caddymodule

import (
	"context"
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
		slugs = append(slugs, slugsReached(server, server.Routes, r)...)
	}
	slices.Sort(slugs) // servers are provisioned in no order
	return slices.Compact(slugs)
}

func slugsReached(server *caddyhttp.Server, routes caddyhttp.RouteList, r *http.Request) (slugs []string) {
	for _, route := range routes {
		may, must := matchHost(route.MatcherSets, r)
		if !may {
			continue
		}
		for _, handler := range route.Handlers {
			switch h := handler.(type) {
			case *Handler:
				if h.site.Account != "" {
					slugs = append(slugs, h.site.Account)
				}
			case *caddyhttp.Subroute:
				slugs = append(slugs, slugsReached(server, h.Routes, r)...)
			case *caddyhttp.Invoke:
				if named := server.NamedRoutes[h.Name]; named != nil {
					slugs = append(slugs, slugsReached(server, caddyhttp.RouteList{*named}, r)...)
				}
			}
		}
		if must && route.Terminal {
			break
		}
	}
	return slugs
}

// matchHost reports whether some requests to r's host match a route, and whether all do.
func matchHost(sets caddyhttp.MatcherSets, r *http.Request) (may, must bool) {
	may, must = len(sets) == 0, len(sets) == 0
	for _, set := range sets {
		fits, onlyHosts := true, true
		for _, matcher := range set {
			if hosts, ok := matcher.(*caddyhttp.MatchHost); !ok {
				onlyHosts = false
			} else if matched, err := hosts.MatchWithError(r); err == nil && !matched {
				fits = false
			}
		}
		may, must = may || fits, must || fits && onlyHosts
	}
	return may, must
}
