// Package pagetest states what every page must be, for the tests with a browser and those without.
package pagetest

import (
	"fmt"
	"net/http"
	"regexp"
	"strings"
)

var (
	inlineCode      = regexp.MustCompile(`<script>|<style|<[a-z][^<>]* (on[a-z]+|style)="`)
	foreignResource = regexp.MustCompile(`<(script|img|link)[^<>]* (src|href)="([^/]|//)`)
	postForm        = regexp.MustCompile(`(?s)<form[^<>]* method="post".*?</form>`)
)

// Check returns an error unless the page is strict about scripts, framing, caching and referrers,
// has nothing inline or from another origin, and has a CSRF token in every form.
func Check(header http.Header, markup string) error {
	for _, h := range [][2]string{
		{"Content-Type", "text/html"}, {"Content-Security-Policy", "default-src 'none'; script-src 'self'; style-src 'self';"},
		{"Content-Security-Policy", "frame-ancestors 'none'"}, {"X-Frame-Options", "DENY"}, {"Cache-Control", "no-store"},
		{"Referrer-Policy", "strict-origin"}, {"X-Content-Type-Options", "nosniff"},
	} {
		if got := header.Get(h[0]); !strings.Contains(got, h[1]) {
			return fmt.Errorf("%s is %q, want %q in it", h[0], got, h[1])
		}
	}
	if found := inlineCode.FindString(markup) + foreignResource.FindString(markup); found != "" {
		return fmt.Errorf("the page holds %s", found)
	}
	for _, form := range postForm.FindAllString(markup, -1) {
		if !strings.Contains(form, `name="csrf_token"`) || strings.Contains(form, `name="csrf_token" value=""`) {
			return fmt.Errorf("a form has no CSRF token: %s", form)
		}
	}
	return nil
}
