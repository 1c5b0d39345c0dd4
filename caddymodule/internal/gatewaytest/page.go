package gatewaytest

import (
	"regexp"
	"strings"
)

// WantText fails the test unless the answer's source holds all the texts.
func (r *Response) WantText(texts ...string) *Response {
	r.env.T.Helper()
	for _, text := range texts {
		if !strings.Contains(r.Text, text) {
			r.env.T.Fatalf("%s (%d) lacks %q:\n%s", r.URL.Path, r.Status, text, r.Text)
		}
	}
	return r
}

// WantNoText fails the test if the answer's source holds any of the texts.
func (r *Response) WantNoText(texts ...string) *Response {
	r.env.T.Helper()
	for _, text := range texts {
		if strings.Contains(r.Text, text) {
			r.env.T.Fatalf("%s (%d) holds %q:\n%s", r.URL.Path, r.Status, text, r.Text)
		}
	}
	return r
}

var (
	inlineCode      = regexp.MustCompile(`<script>|<style|<[a-z][^<>]* (on[a-z]+|style)="`)
	foreignResource = regexp.MustCompile(`<(script|img|link)[^<>]* (src|href)="([^/]|//)`)
	postForm        = regexp.MustCompile(`(?s)<form[^<>]* method="post".*?</form>`)
)

// WantPage fails the test unless the answer is what every page must be: strict about scripts,
// framing, caching and referrers, with nothing inline or from another origin, and with a CSRF
// token in every form.
func (r *Response) WantPage() *Response {
	r.env.T.Helper()
	for _, h := range [][2]string{
		{"Content-Type", "text/html"}, {"Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self';"},
		{"Content-Security-Policy", "frame-ancestors 'none'"}, {"X-Frame-Options", "DENY"}, {"Cache-Control", "no-store"},
		{"Referrer-Policy", "strict-origin"}, {"X-Content-Type-Options", "nosniff"},
	} {
		if got := r.Header.Get(h[0]); !strings.Contains(got, h[1]) {
			r.env.T.Fatalf("%s: %s is %q, want %q in it", r.URL.Path, h[0], got, h[1])
		}
	}
	if found := inlineCode.FindString(r.Text) + foreignResource.FindString(r.Text); found != "" {
		r.env.T.Fatalf("%s holds %s", r.URL.Path, found)
	}
	for _, form := range postForm.FindAllString(r.Text, -1) {
		if !strings.Contains(form, `name="csrf_token"`) || strings.Contains(form, `name="csrf_token" value=""`) {
			r.env.T.Fatalf("%s has a form with no CSRF token: %s", r.URL.Path, form)
		}
	}
	return r
}
