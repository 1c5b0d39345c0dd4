package steps_test

import (
	"net/http"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/internal/ssotest"
)

// way is one way to a session. It returns the client and its last answer.
type way func() (*client, *response)

func (w *world) waysIn(passkey *authenticator) map[string]way {
	oauth, idp := ssotest.NewOAuth(w.T, sso.OIDC, w.Now), ssotest.NewIDP(w.T, w.Now)
	identity := ssotest.User{Subject: "ada", Email: email, EmailVerified: true}
	oauth.SignIn(identity)
	idp.SignIn(identity)
	w.Env = w.Reload(func(c *gateway.Config) { c.OAuth = map[string]sso.Config{"corp": oauth.Config()} })
	w.Enter("acme", w.User(w.acme, "owner@example.com", "owner")).Do(http.MethodPut, "acme", "/auth/admin/accounts/acme/providers/idp", idp.Config()).Want(200)
	elsewhere := w.User(w.Account("globex"), email, "member")

	stranger := func(do func(c *client) *response) way {
		return func() (*client, *response) { c := w.from("203.0.113.9"); return c, do(c) }
	}
	insider := func(do func(c *client) *response) way {
		return func() (*client, *response) {
			c := w.Enter("", elsewhere, w.ada)
			c.Address = "203.0.113.9"
			return c, do(c)
		}
	}
	mailed := func(proof func(code, token string) body) way {
		return stranger(func(c *client) *response {
			c.Post("", "/auth/signin.email", body{"email": email, "account": "acme"}).Want(200)
			letter := w.Letter(email)
			return enterWorkspace(c, c.Post("", "/auth/signin.email/confirm", proof(letter.Code, gatewaytest.LinkToken(letter.Actions[0]))))
		})
	}
	provider := func(path string) way {
		return stranger(func(c *client) *response {
			r := c.Get("acme", path)
			for next := r.Header.Get("Location"); !strings.HasPrefix(next, "http://127."); next = r.Header.Get("Location") {
				r = c.Get(r.Want(302).URL.Host, next)
			}
			answer := ssotest.Visit(w.T, r.Header.Get("Location"))
			if answer.Method == http.MethodPost {
				return c.Browser().Post("", answer.URL, answer.Form)
			}
			return c.Browser().Get("", answer.URL+"?"+answer.Form.Encode())
		})
	}
	password := body{"email": email, "password": gatewaytest.Password}
	return map[string]way{
		"password": stranger(func(c *client) *response { return c.Post("acme", "/auth/login", password) }),
		"workspaces": stranger(func(c *client) *response {
			return enterWorkspace(c, c.Post("acme", "/auth/signin.email.password", password))
		}),
		"provider token": stranger(func(c *client) *response {
			return enterWorkspace(c, c.Post("acme", "/auth/signin.email.social", body{"provider": "corp", "token": oauth.IDToken(ssotest.ClientID, identity)}))
		}),
		"mailed code": mailed(func(code, _ string) body { return body{"email": email, "code": code} }),
		"mailed link": mailed(func(_, token string) body { return body{"token": token} }),
		"switch":      insider(func(c *client) *response { return c.Post("", "/auth/switch-workspace", body{"account": "acme"}) }),
		"hand-off":    insider(func(c *client) *response { return c.Browser().Get("acme", "/reports") }),
		"passkey":     stranger(func(c *client) *response { return passkey.login(c, "acme") }),
		"oauth":       provider("/oauth/corp/authorize"),
		"saml":        provider("/saml/idp/sso"),
	}
}

func enterWorkspace(c *client, listed *response) *response {
	return c.Post(listed.URL.Host, "/auth/signin.workspace", body{"token": listed.Want(200).Field("workspaces.0.token")})
}

func TestNoWayInSkipsAStep(t *testing.T) {
	for code, policy := range map[string]account.Policy{
		"none":                     {},
		"totp_required":            {},
		"passkey_required":         {RequireMFA: true},
		"mfa_enrollment_required":  {RequireMFA: true},
		"device_approval_required": {DeviceApproval: true},
		"approval_pending":         {SuspiciousLogin: account.SuspiciousApprove},
		"session_active":           {SingleSession: true},
	} {
		t.Run(code, func(t *testing.T) {
			w := newWorld(t, gateway.Config{AllowPrivateProviders: true})
			ada, passkey := w.Enter("acme", w.ada), w.newAuthenticator()
			ways := w.waysIn(passkey)
			if code == "mfa_enrollment_required" {
				delete(ways, "passkey")
			} else {
				passkey.register(ada, "").Want(200)
			}
			if code == "totp_required" {
				w.enroll(ada)
			}
			w.setPolicy(policy)
			open := 1
			for name, enter := range ways {
				c, r := enter()
				if ticket := c.Cookie(r.URL.Host, web.TicketCookie); ticket != "" { // a browser, on the step's page
					r = c.Post(r.Want(200).URL.Host, "/auth/session-exchange", body{"pre_auth_token": ticket})
				}
				want, bothFactors := code, name == "passkey" && (code == "totp_required" || code == "passkey_required")
				if code == "none" || bothFactors {
					want, open = "", open+1
				}
				if got, sessions := r.Field("code"), ada.Get("acme", "/auth/sessions"); got != want || len(strings.Split(sessions.Text, `"id"`)) != open+1 {
					t.Fatalf("%s: got %d %.300s with the sessions %s; want %q and %d", name, r.Status, r.Text, sessions.Text, want, open)
				}
			}
		})
	}
}
