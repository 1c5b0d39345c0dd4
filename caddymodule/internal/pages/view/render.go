package view

import (
	"bytes"
	"fmt"
	"html/template"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
)

// Renderer draws the pages of one package. It is safe for concurrent use.
type Renderer struct {
	pages  map[string]func() (*template.Template, error)
	assets map[string]string
}

// Render answers with a page, such as "login.html". If the template fails, it answers with a plain
// 500 in place of half a page, and returns the error for the log.
func (r *Renderer) Render(w http.ResponseWriter, status int, name string, p Page) error {
	SetHeaders(w.Header(), p.FormOrigins...)
	body, err := r.execute(name, &p)
	if err != nil {
		http.Error(w, "This page cannot be shown. The server's log says why.", http.StatusInternalServerError)
		return err
	}
	w.Header().Set("Content-Type", "text/html; charset=utf-8")
	w.Header().Set("Content-Length", strconv.Itoa(len(body)))
	w.WriteHeader(status)
	_, _ = w.Write(body) // a client that has left is no fault of the page
	return nil
}

func (r *Renderer) execute(name string, p *Page) ([]byte, error) {
	parse, ok := r.pages[name]
	if !ok {
		return nil, fmt.Errorf("there is no page %q", name)
	}
	t, err := parse()
	if err != nil {
		return nil, err
	}
	p.Brand = p.Brand.OrDefault()
	p.Prefix = strings.TrimRight(p.Prefix, "/")
	p.assets, p.placed = r.assets, map[string]bool{}
	var body bytes.Buffer
	err = t.Execute(&body, p)
	if err == nil && len(p.placed) > 0 {
		// The error stands above the inputs, and only now is it known which of its fields they show.
		body.Reset()
		err = t.Execute(&body, p)
	}
	return body.Bytes(), err
}

// SetHeaders sets the security headers of a page, for a redirect or a download that needs them too.
func SetHeaders(h http.Header, formOrigins ...string) {
	targets := []string{"'self'"}
	for _, origin := range formOrigins {
		if source := cspSource(origin); source != "" && !slices.Contains(targets, source) {
			targets = append(targets, source)
		}
	}
	h.Set("Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "+
		"connect-src 'self'; base-uri 'none'; frame-ancestors 'none'; form-action "+strings.Join(targets, " "))
	h.Set("X-Frame-Options", "DENY")
	h.Set("Cache-Control", "no-store")
	// Not no-referrer: with that, browsers send "Origin: null" with a form, which fails a CSRF check.
	h.Set("Referrer-Policy", "strict-origin")
	h.Set("X-Content-Type-Options", "nosniff")
}

var cspHost = regexp.MustCompile(`^(\*\.)?[a-z0-9_-]+(\.[a-z0-9_-]+)*\.?(:[0-9]+)?$`)

// cspSource reduces a URL to what a policy can name, or to "". Accounts supply some of these URLs,
// so nothing that could end the directive may pass.
func cspSource(rawURL string) string {
	u, err := url.Parse(strings.TrimSpace(rawURL))
	if err != nil {
		return ""
	}
	switch host := strings.ToLower(u.Host); {
	case slices.Contains([]string{"", "javascript", "data", "blob"}, u.Scheme):
		return ""
	case u.Scheme != "http" && u.Scheme != "https", strings.HasPrefix(host, "["):
		// A native app's scheme has no host to name, and a policy cannot name an IPv6 address.
		return u.Scheme + ":"
	case cspHost.MatchString(host):
		return u.Scheme + "://" + host
	}
	return ""
}
