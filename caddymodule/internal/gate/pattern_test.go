package gate

import (
	"net/url"
	"regexp"
	"strings"
	"testing"
	"unicode/utf8"
)

// FuzzPatterns holds a pattern against the regular expression that it stands for.
func FuzzPatterns(f *testing.F) {
	f.Add("/static/*", "/static/a/b.css")
	f.Add("*.css", "/a.css/")
	f.Add("/teams/*/admin/**", "/teams/a/b/admin/")
	f.Add("*/a*b%20*", "/x/aab c")
	f.Fuzz(func(t *testing.T, text, path string) {
		pattern, err := ParsePattern(text)
		decoded, _ := url.PathUnescape(text)
		if err != nil || !utf8.ValidString(decoded) || !utf8.ValidString(path) || len(text) > 200 {
			return
		}
		parts := strings.Split(strings.Trim(decoded, "*"), "*")
		for i := range parts {
			parts[i] = regexp.QuoteMeta(parts[i])
		}
		expression := strings.Join(parts, "[^/]*")
		if !strings.HasPrefix(decoded, "*") {
			expression = "^" + expression
		}
		if !strings.HasSuffix(decoded, "*") {
			expression += "$"
		}
		if want := regexp.MustCompile(expression).MatchString(path); pattern.matches(path) != want {
			t.Errorf("%q matches %q: %v, want %v", text, path, !want, want)
		}
	})
}
