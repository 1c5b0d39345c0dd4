package integration_test

import (
	"testing"

	"github.com/tenantgate/tenantgate/integration/harness"
)

func TestASignedInRequestReachesTheUpstream(t *testing.T) {
	harness.EachStore(t, func(t *testing.T, store harness.Store) {
		env := harness.Start(t, harness.Options{Store: store, RateLimit: true})
		env.AddAccount("acme")
		env.AddAccount("globex")
		env.AddUser("ada@example.com", "acme", "Right-pass-1", "owner")
		env.AddUser("ada@example.com", "globex", "Right-pass-1", "member")

		env.Client().Get("acme", "/reports").WantStatus(401).WantCode("unauthenticated")
		env.Client().Login("acme", "ada@example.com", "Wrong-pass-1").WantStatus(401).WantCode("invalid_credentials")
		ada := env.SignIn("acme", "ada@example.com", "Right-pass-1")
		ada.Get("acme", "/reports").WantStatus(200).WantUpstreamHeader("X-Auth-User-Email", "ada@example.com")
		ada.Get("globex", "/reports").WantStatus(403).WantCode("wrong_account")
		env.Client().Get("", "/auth/openapi.json").WantStatus(200)

		browser := env.Client().Follow()
		browser.Get("acme", "/reports?x=1").Submit("Sign in", harness.Fields{"email": "ada@example.com", "password": "Right-pass-1"}).
			WantURL("acme", "/reports?x=1").WantUpstreamHeader("X-Auth-Account-Slug", "acme")
		browser.Get("globex", "/reports").WantURL("globex", "/reports").WantUpstreamHeader("X-Auth-Account-Slug", "globex")

		ada.Post("acme", "/auth/logout", nil).WantStatus(200)
		ada.Get("acme", "/reports").WantStatus(401)
	})
}
