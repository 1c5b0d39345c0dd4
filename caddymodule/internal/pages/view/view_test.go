package view

import (
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/tenantgate/tenantgate/core/brand"
)

// load makes a kit whose one page, page.html, has this content.
func load(c Config, content string) (*Kit, *Renderer, error) {
	k, err := New(c)
	if err != nil {
		return nil, nil, err
	}
	r, err := k.Load(fstest.MapFS{
		"templates/page.html":        {Data: []byte(`{{template "card" .}}{{define "content"}}` + content + `{{end}}`)},
		"templates/own.partial.html": {Data: []byte(`{{define "greeting"}}hello{{end}}`)},
		"templates/own.js":           {Data: []byte("// own")},
	}, nil)
	return k, r, err
}

func show(t *testing.T, c Config, content, name string, p Page) (*Kit, *httptest.ResponseRecorder) {
	t.Helper()
	k, r, err := load(c, content)
	if err != nil {
		t.Fatal(err)
	}
	w := httptest.NewRecorder()
	p.Prefix = "/sso"
	if err := r.Render(w, http.StatusTeapot, name, p); err != nil {
		t.Fatal(err)
	}
	return k, w
}

func draw(t *testing.T, content string, p Page) string {
	t.Helper()
	_, w := show(t, Config{}, content, "page.html", p)
	return w.Body.String()
}

// want checks that text holds each piece, or lacks it if the piece starts with "!".
func want(t *testing.T, text string, pieces ...string) {
	t.Helper()
	for _, piece := range pieces {
		if bare, absent := strings.CutPrefix(piece, "!"); strings.Contains(text, bare) == absent {
			t.Errorf("want %s in:\n%s", piece, text)
		}
	}
}

func folderWith(t *testing.T, files map[string]string) Config {
	folder := t.TempDir()
	for name, source := range files {
		if err := os.WriteFile(filepath.Join(folder, name), []byte(source), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	return Config{Templates: folder}
}

func TestHeaders(t *testing.T) {
	_, w := show(t, Config{}, "x", "page.html", Page{FormOrigins: []string{
		"https://IdP.example.com:8443/sso?x=1", "https://idp.example.com:8443", "https://*.example.com", "myapp://done",
		"https://a.example.com;script-src", "https://a.example.com 'unsafe-inline'", "https://*", "*", "javascript:x", "/path",
	}})
	for name, value := range map[string]string{
		"Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
			"base-uri 'none'; frame-ancestors 'none'; form-action 'self' https://idp.example.com:8443 https://*.example.com myapp:",
		"Cache-Control": "no-store", "Referrer-Policy": "strict-origin", "X-Content-Type-Options": "nosniff",
		"X-Frame-Options": "DENY", "Content-Type": "text/html; charset=utf-8",
	} {
		if got := w.Header().Get(name); got != value {
			t.Errorf("%s: %s", name, got)
		}
	}
	if w.Code != http.StatusTeapot {
		t.Errorf("status %d", w.Code)
	}
}

func TestAFailingTemplateSendsNoHalfPage(t *testing.T) {
	for content, cause := range map[string]string{
		`{{.Misspelt}}`:                 "Misspelt",
		`{{button "a" "onclick" "x"}}`:  `unknown option "onclick"`,
		`{{button "a" "kind"}}`:         "pairs",
		`{{field "name" "Name" "x"}}`:   "must be the page",
		`{{script $ "absent.js"}}`:      "absent.js",
		`{{date "today"}}`:              "want a time",
		`{{qr (printf "%9999s" "") 1}}`: "too long",
	} {
		_, r, err := load(Config{}, content)
		if err != nil {
			t.Fatal(err)
		}
		w := httptest.NewRecorder()
		if err = r.Render(w, http.StatusOK, "page.html", Page{}); err == nil || w.Code != http.StatusInternalServerError {
			t.Fatalf("%s: status %d, %v", content, w.Code, err)
		}
		want(t, err.Error(), cause, "page.html")
		want(t, w.Body.String(), "!<html", "!"+cause)
	}
}

func TestOperatorsFolder(t *testing.T) {
	c := folderWith(t, map[string]string{
		"page.html":        `{{template "card" .}}{{define "content"}}theirs {{template "greeting"}}{{end}}`,
		"own.partial.html": `{{define "greeting"}}bonjour{{end}}`,
		"custom.css":       "body {}",
		"mail.html":        "{{not a page}}",
	})
	_, w := show(t, c, "ours", "page.html", Page{})
	want(t, w.Body.String(), "theirs bonjour", "!ours", "/sso/assets/custom.")
	want(t, draw(t, `ours {{template "greeting"}}`, Page{}), "ours hello", "!custom.")

	for _, bad := range [][2]string{
		{"page.html", "{{if}}"},
		{"page.html", `{{template "absent"}}`},
		{"page.html", `<a href="{{.Title}}`},
		{"card.partial.html", "{{absent}}"},
		{"card.partial.html", `{{define "card"}}<a href="{{end}}`},
		{"inputs.partial.html", "{{end}}"},
	} {
		if _, _, err := load(folderWith(t, map[string]string{bad[0]: bad[1]}), "x"); err == nil || !strings.Contains(err.Error(), bad[0]) {
			t.Errorf("%s: %v", bad, err)
		}
	}
	if _, err := New(Config{Templates: filepath.Join(t.TempDir(), "absent")}); err == nil {
		t.Error("a missing folder was accepted")
	}
}

func TestAssets(t *testing.T) {
	k, page := show(t, Config{}, `{{script $ "own.js"}}`, "page.html", Page{Brand: brand.Brand{Color: "#0A5"}})
	fetch := func(method, path string) *httptest.ResponseRecorder {
		w := httptest.NewRecorder()
		k.ServeHTTP(w, httptest.NewRequestWithContext(t.Context(), method, path, nil))
		return w
	}
	links := regexp.MustCompile(`(?:href|src)="([^"]+)"`).FindAllStringSubmatch(page.Body.String(), -1)
	if len(links) != 5 {
		t.Fatalf("links %q", links)
	}
	for _, link := range links {
		h := fetch(http.MethodGet, link[1]).Header()
		want(t, link[1], "/sso/assets/")
		want(t, h.Get("Cache-Control"), "public")
		want(t, h.Get("Content-Type"), map[string]string{".css": "text/css", ".js": "javascript", ".svg": "image/svg"}[filepath.Ext(link[1])])
	}
	want(t, fetch(http.MethodGet, "/sso/assets/brand-00aa55.css").Body.String(), "--brand: #00aa55", "prefers-color-scheme: dark")
	for _, name := range []string{"own.js", "own.000000000000.js"} {
		if w := fetch(http.MethodGet, "/sso/assets/"+name); w.Body.String() != "// own" || w.Header().Get("Cache-Control") != "no-cache" {
			t.Errorf("%s: %q with %v", name, w.Body, w.Header())
		}
	}
	for _, name := range []string{"", "page.html", "card.partial.html", "custom.css", "brand-red.css", "../kit.go"} {
		if w := fetch(http.MethodGet, "/sso/assets/"+name); w.Code != http.StatusNotFound {
			t.Errorf("%s: status %d", name, w.Code)
		}
	}
	if w := fetch(http.MethodPost, links[0][1]); w.Code != http.StatusMethodNotAllowed {
		t.Errorf("POST: status %d", w.Code)
	}
}

func TestLogoComesFromThisHostOrNotAtAll(t *testing.T) {
	for logo, path := range map[string]string{
		"/logo.png": "/logo.png", "https://example.com/sso/logo/1?v=2": "/sso/logo/1?v=2",
		"https://example.net/logo.png": "", "//example.net/logo.png": "", "///example.net/x": "", "javascript:x": "", "": "",
		`/\example.net/x`: "/%5Cexample.net/x",
	} {
		if got := (&Page{Prefix: "/sso", Brand: brand.Brand{LogoURL: logo}}).Logo(); got != path {
			t.Errorf("%s: got %q, want %q", logo, got, path)
		}
	}
}

func TestBuiltInPages(t *testing.T) {
	confirm := Confirm{Text: "For good.", Action: "/delete", Hidden: url.Values{"id": {"7"}}, Danger: true, Phrase: "acme"}
	shell := Shell{Nav: []Link{{Label: "Users", URL: "/users", Current: true}}, Email: "ada@example.com", SignOut: "/out"}
	for layout, s := range map[string]Shell{`class="card"`: {}, `aria-current="page"`: shell} {
		_, w := show(t, Config{}, "x", "confirm.html", Page{CSRF: "t0k", Shell: s, Data: confirm})
		want(t, w.Body.String(), layout, "For good.", `name="csrf_token" value="t0k"`, `name="id" value="7"`, `name="confirm"`, "button danger")
	}
	_, w := show(t, Config{}, "x", "message.html", Page{Data: Message{Kind: "success", Text: "Done.", Links: []Link{{Label: "Go", URL: "/go"}}}})
	want(t, w.Body.String(), "mark success", "Done.", `href="/go" class="button primary"`)
}
