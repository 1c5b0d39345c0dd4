package gate_test

import (
	"net/http"
	"regexp"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
)

// FuzzHosts sends a good token, which must pass on its account's host and the bare domain, however
// they are spelt, and nowhere else.
func FuzzHosts(f *testing.F) {
	s := newSignedIn(f, gateway.Config{})
	s.Account("globex")
	const name = `(acme\.)?example\.test\.*`
	ours := regexp.MustCompile(`(?s)^(` + name + `(:[^:]*)?|\[` + name + `(\].*)?)$`)
	capital := regexp.MustCompile(`[A-Z]`)
	for _, host := range []string{
		"acme.example.test", "ACME.example.test.:8443", "example.test", "globex.example.test", "acme.globex.example.test",
		"globex.acme.example.test", "acme.example.test.example.org", "globex.example.test:acme.example.test", "acme.example.teſt", "[::1]:80", "",
	} {
		f.Add(host)
	}
	f.Fuzz(func(t *testing.T, host string) {
		_, x := newExchange(host, http.Header{"Authorization": {"Bearer " + s.ada.Token}})
		_, admitted := s.Serve(&s.Site, x)
		x.Close()
		lower := capital.ReplaceAllStringFunc(host, func(c string) string { return string(c[0] + 'a' - 'A') })
		if want := ours.MatchString(lower); (admitted != nil) != want {
			t.Errorf("%q admitted the token: %v (%s), want %v", host, !want, x.Outcome, want)
		}
	})
}
