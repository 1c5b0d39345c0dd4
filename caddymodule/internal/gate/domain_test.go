package gate_test

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"strings"
	"sync"
	"testing"

	"github.com/miekg/dns"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

const (
	acmeDomains   = "/auth/admin/accounts/acme/domains"
	globexDomains = "/auth/admin/accounts/globex/domains"
	customDomain  = "app.acme.test"
)

// startDNS makes a name server on loopback the only one that a gateway asks. The map holds the
// TXT values of a name, or the code with which its queries fail.
func startDNS(t *testing.T, e *gatewaytest.Env) *sync.Map {
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	e.Must(err)
	records := new(sync.Map)
	server := &dns.Server{PacketConn: conn, Handler: dns.HandlerFunc(func(w dns.ResponseWriter, query *dns.Msg) {
		answer, name := new(dns.Msg).SetReply(query), query.Question[0].Name
		answer.Authoritative = true
		switch record, _ := records.Load(name); record := record.(type) {
		case int:
			answer.Rcode = record
		case []string:
			for _, value := range record {
				answer.Answer = append(answer.Answer, &dns.TXT{Hdr: dns.RR_Header{Name: name, Rrtype: dns.TypeTXT, Class: dns.ClassINET}, Txt: []string{value}})
			}
		default:
			answer.Rcode = dns.RcodeNameError
		}
		_ = w.WriteMsg(answer)
	})}
	go func() { _ = server.ActivateAndServe() }()
	t.Cleanup(func() { _ = conn.Close() })
	e.Domains.Resolver = &net.Resolver{PreferGo: true, Dial: func(ctx context.Context, _, _ string) (net.Conn, error) {
		return new(net.Dialer).DialContext(ctx, "udp", conn.LocalAddr().String())
	}}
	return records
}

func wantServed(t *testing.T, e *gatewaytest.Env, name string, want bool) {
	t.Helper()
	if got, err := e.ServesDomain(t.Context(), name); got != want || err != nil {
		t.Errorf("%s is served: %t, %v; want %t", name, got, err, want)
	}
}

func TestADomainIsServedOnceItsRecordProvesIt(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	records, owner, rival := startDNS(t, f.Env), f.owner(f.acme), f.owner(f.Account("globex"))
	const verify, recordName = "/" + customDomain + "/verify", "_tenantgate." + customDomain

	theirs := rival.Post("globex", globexDomains, gatewaytest.Body{"name": customDomain}).Want(201).Field("record.value")
	ours := owner.Post("acme", acmeDomains, gatewaytest.Body{"name": " App.ACME.test. "}).Want(201).
		WantField("verified", false).WantField("record.name", recordName).Field("record.value")
	owner.Post("acme", acmeDomains+verify, nil).Want(422).WantText("no TXT record")
	records.Store(recordName+".", dns.RcodeServerFailure)
	owner.Post("acme", acmeDomains+verify, nil).Want(422).WantText("no answer")
	records.Store(recordName+".", []string{"v=spf1 -all", ours})
	rival.Post("globex", globexDomains+verify, nil).Want(422).WantText(theirs)
	rival.Post("globex", globexDomains+verify, gatewaytest.Body{"verified": true}).Want(403, "forbidden")
	wantServed(t, f.Env, customDomain, false)
	f.ada.Get(customDomain, "/").Want(403, "account_required")

	owner.Post("acme", acmeDomains+verify, nil).Want(200).WantField("verified", true)
	wantServed(t, f.Env, customDomain, true)
	wantUpstream(t, f.ada.Get(customDomain, "/"), "X-Auth-Account-Slug", "acme")
	rival.Get(customDomain, "/").Want(403, "wrong_account")
	if events := f.events(); !strings.Contains(events, "domain.added") || !strings.Contains(events, "domain.verified") {
		t.Errorf("the audit log has %s", events)
	}

	records.Store(recordName+".", []string{theirs})
	rival.Post("globex", globexDomains+verify, nil).Want(409, "conflict")
	rival.Do(http.MethodDelete, "globex", globexDomains+"/"+customDomain, nil).Want(200)
	wantServed(t, f.Env, customDomain, true)
	for _, name := range []string{"acme.example.test", "nobody.example.test", "example.test", "www." + customDomain, "127.0.0.1", "acme", ""} {
		wantServed(t, f.Env, name, false)
	}
	f.ChangeAccount(f.acme, func(a *account.Account) { a.Status = account.Suspended })
	wantServed(t, f.Env, customDomain, false)
}

func TestWhichNamesAnAccountCanClaim(t *testing.T) {
	f := newSignedIn(t, gateway.Config{Domain: "example.test", URL: "https://id.login.test", Hosts: []string{"wiki.corp.test"}})
	owner, root := f.owner(f.acme), f.superadmin()
	for _, name := range []string{
		"example.test", "globex.example.test", "a.b.EXAMPLE.test.", "ｅxample.test", "id.login.test", "x.id.login.test", "wiki.corp.test", "x.wiki.corp.test",
		"", "localhost", "127.0.0.1", "*.acme.test", "https://app.acme.test/", "app.acme.test:8443", "a b.test", "a..test",
	} {
		root.Post("", acmeDomains, gatewaytest.Body{"name": name, "verified": true}).Want(422).WantField("errors.0.field", "name")
	}
	f.ada.Post("acme", acmeDomains, gatewaytest.Body{"name": customDomain}).Want(403, "forbidden")
	owner.Post("acme", acmeDomains, gatewaytest.Body{"name": customDomain, "verified": true}).Want(403, "forbidden")
	root.Post("", "/auth/admin/accounts/system/domains", gatewaytest.Body{"name": customDomain}).Want(403, "forbidden")

	owner.Post("acme", acmeDomains, gatewaytest.Body{"name": "Bücher.test"}).Want(201).WantField("name", "xn--bcher-kva.test")
	owner.Post("acme", acmeDomains, gatewaytest.Body{"name": "xn--bcher-kva.test"}).Want(409, "conflict")
	root.Post("", acmeDomains+"/xn--bcher-kva.test/verify", gatewaytest.Body{"verified": true}).Want(200).WantField("verified", true)
	for i := range 19 {
		owner.Post("acme", acmeDomains, gatewaytest.Body{"name": fmt.Sprintf("n%d.notexample.test", i)}).Want(201)
	}
	owner.Post("acme", acmeDomains, gatewaytest.Body{"name": customDomain}).Want(409).WantText("at most 20")
	owner.Get("acme", acmeDomains).WantField("items.#", 20)
}

func TestADomainsCredentialIsConfinedAndEndsWithIt(t *testing.T) {
	f := newSignedIn(t, gateway.Config{})
	f.Site.AnyAccount = true
	root, peer := f.superadmin(), f.Peer()
	vouch := func() {
		root.Post("", acmeDomains, gatewaytest.Body{"name": customDomain, "verified": true}).Want(201)
		peer.Sync()
	}
	vouch()
	browser := f.owner(f.acme).Browser()
	wantUpstream(t, browser.Get(customDomain, "/reports"), "X-Auth-User-Role", "owner")
	held := f.Client().Bearer(browser.Cookie(customDomain, "tg_access"))
	held.On(peer).Get(customDomain, "/").Want(200)

	held.Get("acme", "/").Want(401)
	held.Get("", "/auth/me").Want(401)
	held.Post(customDomain, "/auth/api-keys", nil).Want(403)
	held.Post(customDomain, "/auth/password/change", gatewaytest.Body{"current_password": gatewaytest.Password, "new_password": "Other-pass-2"}).Want(403)
	held.Post(customDomain, acmeDomains, gatewaytest.Body{"name": "more.acme.test"}).Want(403)
	putSecret(held, customDomain, "sk-1").Want(403)
	held.Post(customDomain, "/auth/switch-workspace", gatewaytest.Body{"account": "acme"}).Want(403)
	for _, route := range []string{"login", "register", "signin.email", "signin.email.password", "forgot-password", "resend-verification"} {
		f.Client().Post(customDomain, "/auth/"+route, gatewaytest.Body{"email": f.user.Email, "password": gatewaytest.Password}).Want(403)
	}
	elsewhere := f.Enter("acme", f.user).Browser()
	elsewhere.Get(customDomain, "/").Want(200)
	leaving := f.Client().Bearer(elsewhere.Cookie(customDomain, "tg_access"))
	f.Client().Bearer(elsewhere.Cookie("acme", "tg_access")).Post("acme", "/auth/logout", nil).Want(200)
	leaving.Get(customDomain, "/").Want(401)

	root.Do(http.MethodDelete, "", acmeDomains+"/"+customDomain, nil).Want(200)
	peer.Sync()
	wantServed(t, f.Env, customDomain, false)
	wantServed(t, peer, customDomain, false)
	held.Get(customDomain, "/").Want(401)
	browser.Get("acme", "/").Want(200)
	vouch()
	held.On(peer).Get(customDomain, "/").Want(401)
}
