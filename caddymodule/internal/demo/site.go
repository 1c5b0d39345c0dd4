package demo

import (
	"embed"
	"fmt"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/brand"
)

//go:embed templates
var files embed.FS

// assetPrefix is out of the way of any path that someone would try.
const assetPrefix = "/.demo"

// site is the demo's own server: the mailbox on its host, and the app on every other.
type site struct {
	*demo
	kit   *view.Kit
	pages *view.Renderer
}

func (d *demo) newSite() (*site, error) {
	kit, err := view.New(view.Config{})
	if err != nil {
		return nil, err
	}
	pages, err := kit.Load(files, nil)
	return &site{d, kit, pages}, err
}

func (s *site) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	switch {
	case strings.HasPrefix(r.URL.Path, assetPrefix+"/assets/"):
		s.kit.ServeHTTP(w, r)
	case account.HostName(r.Host) == mailboxLabel+".localhost":
		s.serveMailbox(w, r)
	default:
		s.serveApp(w, r)
	}
}

type header struct{ Name, Value string }

type appPage struct {
	Method, URI, Account, Mailbox string
	Identity, Others              []header
}

// serveApp stands for an app with no sign-in of its own: all it knows of the caller is the headers.
func (s *site) serveApp(w http.ResponseWriter, r *http.Request) {
	page := appPage{Method: r.Method, URI: r.RequestURI, Account: r.Header.Get("X-Auth-Account-Slug"), Mailbox: s.origin(mailboxLabel)}
	for _, name := range slices.Sorted(maps.Keys(r.Header)) {
		h := header{name, strings.Join(r.Header[name], ", ")}
		if strings.HasPrefix(name, "X-Auth-User-") || strings.HasPrefix(name, "X-Auth-Account-") || name == web.RequestIDHeader {
			page.Identity = append(page.Identity, h)
		} else {
			page.Others = append(page.Others, h)
		}
	}
	if !web.IsNavigation(r) {
		view.SetHeaders(w.Header())
		w.Header().Set("Content-Type", "text/plain; charset=utf-8")
		fmt.Fprintf(w, "%s %s\n", page.Method, page.URI) //nolint:gosec // plain text, which is not sniffed
		for _, h := range slices.Concat(page.Identity, page.Others) {
			fmt.Fprintf(w, "%s: %s\n", h.Name, h.Value)
		}
		return
	}
	email, _ := url.PathUnescape(r.Header.Get("X-Auth-User-Email"))
	s.render(w, "demo-app.html", view.Page{Title: "Signed in as " + email, Brand: brand.Brand{Name: "Demo app", Color: "#0f766e"}, Data: page})
}

func (s *site) render(w http.ResponseWriter, name string, page view.Page) {
	page.Prefix = assetPrefix
	if err := s.pages.Render(w, http.StatusOK, name, page); err != nil {
		fmt.Fprintln(w, err) // below the 500; only the operator can reach this server
	}
}
