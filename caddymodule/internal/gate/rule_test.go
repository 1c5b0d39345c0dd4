package gate

import (
	"net/url"
	"path"
	"slices"
	"strings"
	"testing"
)

func testGate(t testing.TB, public []string, required ...string) *Gate {
	t.Helper()
	g := &Gate{}
	for _, text := range public {
		pattern, err := ParsePattern(text)
		if err != nil {
			t.Fatal(err)
		}
		g.Public = append(g.Public, pattern)
	}
	for _, text := range required {
		rule, err := NewRule(text, nil, []string{"owner"})
		if err != nil {
			t.Fatal(err)
		}
		g.Require = append(g.Require, rule)
	}
	return g
}

var pathCases = []struct {
	uri              string
	public, required bool
}{
	{"/public/x", true, false},
	{"/public/a%20b", true, false},
	{"/public/a%2Fb", true, false},
	{"/public/caf%C3%A9", true, false},
	{"/publ%69c/x", true, false},
	{"/public/x?next=/admin/../y", true, false},
	{"/health", true, false},
	{"/site.css", true, false},
	{"/api/7/status", true, false},

	{"/reports", false, false},
	{"/public", false, false},
	{"/publicity", false, false},
	{"/PUBLIC/x", false, false},
	{"/health/", false, false},
	{"/health;x", false, false},
	{"/api/7/8/status", false, false},
	{"/api/7%2F8/status", false, false},
	{"/public%2Fx", false, false},
	{"//public/x", false, false},
	{"/public/a/../b", false, false},
	{"/reports/../public/x", false, false},
	{"/reports;.css", false, false},
	{"/reports%3F.css", false, false},
	{"/reports%23.css", false, false},
	{"/reports%00.css", false, false},
	{"/administrator", false, false},
	{"/queues/%2F/jobs", false, false},

	{"/admin", false, true},
	{"/admin/", false, true},
	{"/admin/x", false, true},
	{"/ADMIN/x", false, true},
	{"/%61dmin/x", false, true},
	{"//admin", false, true},
	{"//host/admin/x", false, true},
	{"/./admin/x", false, true},
	{"/admin;v=1/x", false, true},
	{"/admin%2Fx", false, true},
	{"/admin%5Cx", false, true},
	{"/admin./x", false, true},
	{"/admin%20/x", false, true},
	{"/ad%09min/x", false, true},
	{"/admin/../public/x", false, true},
	{"/public/../admin/x", false, true},
	{"/public/..%2Fadmin", false, true},
	{"/public/%2e%2e/admin", false, true},
	{"/public/%252e%252e/admin", false, true},
	{"/public/..;/admin", false, true},
	{`/public/..\admin`, false, true},
	{"/public//../admin", false, true},
	{"/public/../admin/%2e%2e/x", false, true},
	{"/billing/", false, true},
	{"/%C5%BFecret", false, true},
	{"/admin/site.css", true, true},
}

func TestPathsAreReadAsAnyUpstreamMight(t *testing.T) {
	g := testGate(t, []string{"/public/*", "/health", "*.css", "/api/*/status"}, "/admin/*", "/billing", "/Secret")
	for _, c := range pathCases {
		t.Run(c.uri, func(t *testing.T) {
			u, err := url.ParseRequestURI(c.uri)
			if err != nil {
				t.Fatal(err)
			}
			if public, rules := g.match(u, u); public != c.public || (rules != nil) != c.required {
				t.Errorf("public %v, required %v; want %v, %v", public, rules != nil, c.public, c.required)
			}
		})
	}
}

func TestAPathWithTooManyReadingsGetsEveryRule(t *testing.T) {
	u, _ := url.ParseRequestURI("/public/%" + strings.Repeat("25", 200) + "41")
	if public, rules := testGate(t, []string{"/public/*"}, "/admin/*").match(u, u); public || len(rules) != 1 {
		t.Errorf("public %v with %d rules, want a protected path with 1", public, len(rules))
	}
}

func TestRulesAlsoCoverTheAddressBeforeARewrite(t *testing.T) {
	g := testGate(t, nil, "/app/admin/*", "/admin/*")
	if _, rules := g.match(&url.URL{Path: "/admin/x"}, &url.URL{Path: "/app/admin/x"}); len(rules) != 2 {
		t.Errorf("%d rules apply, want both", len(rules))
	}
}

// shortPaths returns every path of up to n bytes after its slash, from an alphabet.
func shortPaths(alphabet string, n int) []string {
	paths := []string{"/"}
	for i := 0; len(paths[i]) <= n; i++ {
		for _, c := range alphabet {
			paths = append(paths, paths[i]+string(c))
		}
	}
	return paths
}

func TestARuleCoversAPathWithOrWithoutItsLastSlash(t *testing.T) {
	paths := shortPaths("ab/", 4)
	for _, short := range shortPaths("a/*", 4) {
		for _, text := range []string{short, "*" + short[1:]} {
			rule := testGate(t, nil, text).Require[0]
			for _, path := range paths {
				twin, slash := strings.CutSuffix(path, "/")
				if !slash {
					twin += "/"
				}
				if want := rule.path.matches(path) || rule.path.matches(twin); rule.covers(path) != want {
					t.Errorf("%s covers %s: %v, want %v", text, path, !want, want)
				}
			}
		}
	}
}

func TestNoStepChangesAPlainPath(t *testing.T) {
	for _, path := range shortPaths("a2./ %;\\", 5) {
		if isPlain(path) && slices.ContainsFunc(steps, func(step func(string) string) bool { return step(path) != path }) {
			t.Errorf("%q counts as plain, but has another reading", path)
		}
	}
}

func TestPatternsMustBePaths(t *testing.T) {
	for _, text := range []string{"", "health", "/a?b", "/a%zz", "https://example.com/"} {
		if _, err := ParsePattern(text); err == nil {
			t.Errorf("%q was accepted", text)
		}
	}
}

// FuzzPaths holds the gate against readers that it shares no code with.
func FuzzPaths(f *testing.F) {
	for _, c := range pathCases {
		f.Add(c.uri)
	}
	g := testGate(f, []string{"/public/*"}, "/admin/*")
	base := &url.URL{Scheme: "http", Host: "app", Path: "/"}
	f.Fuzz(func(t *testing.T, uri string) {
		u, err := url.ParseRequestURI(uri)
		if err != nil || !strings.HasPrefix(uri, "/") {
			return
		}
		public, rules := g.match(u, u)
		readings := []string{u.Path, path.Clean(u.Path), path.Clean(u.EscapedPath()), path.Clean(strings.ReplaceAll(u.Path, `\`, "/"))}
		if resolved, err := base.Parse(u.EscapedPath()); err == nil {
			readings = append(readings, resolved.Path)
		}
		for _, reading := range readings {
			decoded, _ := url.PathUnescape(reading)
			if public && !strings.HasPrefix(reading+"/", "/public/") && !strings.HasPrefix(decoded+"/", "/public/") {
				t.Errorf("%q is public, but can be read as %q", uri, reading)
			}
			if rules == nil && strings.HasPrefix(strings.ToLower(reading), "/admin/") {
				t.Errorf("%q escapes the rule, but can be read as %q", uri, reading)
			}
		}
	})
}
