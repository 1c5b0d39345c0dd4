package gate_test

import (
	"net/http"
	"regexp"
	"slices"
	"strings"
	"testing"

	"golang.org/x/net/http/httpguts"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
)

// A browser holds such a name to none of the prefix's rules, so a sibling subdomain could set it.
func TestACookieWithAUnicodeSpaceBeforeItsNameIsNoCredential(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	for _, cookie := range []string{"__Host-tg_access=" + f.ada.Token, "__Host-tg_refresh=" + f.ada.Cookie("acme", "tg_refresh")} {
		f.Client().With("Cookie", "a=1; \t"+cookie).Get("acme", "/").Want(200)
		for _, space := range []string{"\u0085", "\u00a0", "\u2000", "\u3000"} {
			f.Client().With("Cookie", "a=1; "+space+cookie).Get("acme", "/").Want(401)
		}
	}
}

// FuzzCookies puts a good credential among other cookies. A line break starts another Cookie header.
func FuzzCookies(f *testing.F) {
	s := newSignedIn(f, gateway.Config{})
	credentials := []string{"__Host-tg_access=" + s.ada.Cookie("acme", "tg_access"), "__Host-tg_refresh=" + s.ada.Cookie("acme", "tg_refresh"), ""}
	ourName := regexp.MustCompile(`^(__Host-)?tg_(access|refresh|csrf|device|ticket|handoff|flow)(=|$)`)
	ours := func(pair string) bool { return ourName.MatchString(strings.TrimSpace(pair)) }
	// Only spaces and tabs lie between cookies. Any other byte is part of one.
	cookies := func(lines []string) (pairs []string) {
		for pair := range strings.SplitSeq(strings.Join(lines, ";"), ";") {
			if pair = strings.Trim(pair, " \t"); pair != "" {
				pairs = append(pairs, pair)
			}
		}
		return pairs
	}
	f.Add(uint8(0), "theme=dark; ", "; cart=7")
	f.Add(uint8(1), "a=1\ntg_csrf=x;;\t", "\n__Host-tg_device=y; tg_flow; a=2")
	f.Add(uint8(2), "tg_ticket=x; __Host-tg_handoff=y", "")
	f.Add(uint8(0), `tg_accessory=1; my_tg_access=2; TG_ACCESS=3; next=tg_csrf=4; json={"a": "b, c"}; =5; six;`, "")
	f.Add(uint8(0), `open="quote; `, `; close="`)
	f.Add(uint8(0), "a=1;b=2;c=3;d=4;e=5;f=6;g=7;h=8;i=9;", "")
	f.Add(uint8(0), "name=Zoë\u00a0; ", "; \u3000name=李\u0085")
	f.Add(uint8(0), "\u00a0", "")
	f.Add(uint8(1), "a=1;\u2003", "\u00a0;b=2")
	f.Fuzz(func(t *testing.T, kind uint8, before, after string) {
		credential := credentials[int(kind)%len(credentials)]
		sent := strings.Split(before+credential+after, "\n")
		if !httpguts.ValidHeaderFieldValue(strings.Join(sent, "")) {
			return // the server would refuse it
		}
		serve := func(header http.Header) *http.Request {
			header["Cookie"] = slices.Clone(sent)
			_, x := newExchange("acme.example.test", header)
			_, admitted := s.Serve(&s.Site, x)
			x.Close()
			return admitted
		}
		admitted := serve(http.Header{})
		if admitted == nil {
			admitted = serve(http.Header{"Authorization": {"Bearer " + s.ada.Token}})
		} else if _, token, _ := strings.Cut(credential, "="); strings.Contains(strings.Join(admitted.Header["Cookie"], ""), token) {
			t.Errorf("the cookie that opened the gate reached the app, in %q", admitted.Header["Cookie"])
		}
		if admitted == nil {
			t.Fatalf("%q kept out a good bearer token", sent)
		}
		if got, want := cookies(admitted.Header["Cookie"]), slices.DeleteFunc(cookies(sent), ours); !slices.Equal(got, want) {
			t.Errorf("of %q the app got %q, want %q", sent, got, want)
		}
	})
}
