package managetest

import (
	"fmt"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
)

func TestAnOwnerRetiresOnlyAFewSlugs(t *testing.T) {
	onEachDatabase(t, func(_ *testing.T, e *gatewaytest.Env, acme tenant) {
		owner := acme.owner.in(acme.ID)
		for i := range 5 {
			owner.patch("", body{"slug": fmt.Sprint("acme-", i)}).Want(200)
		}
		owner.patch("", body{"slug": "sixth"}).Want(403)
		owner.patch("", body{"slug": "acme-4", "name": "Still ours"}).Want(200)
		newSuperadmin(e, "root").in(acme.ID).patch("", body{"slug": "sixth"}).Want(200)
		newTenant(e, "globex").owner.patch("", body{"slug": "globex-two"}).Want(200)
	})
}

func TestOnlyMailCountsTowardTheLimitOnMail(t *testing.T) {
	e, acme := start(t, gateway.Config{Signup: "open", RateLimit: "on"})
	acme.owner.patch("", body{"join": "open"}).Want(200)
	join := func(password string) *gatewaytest.Response {
		return e.Client().Post("acme", "/auth/register", body{"email": "pat@example.com", "password": password})
	}
	offer := func() *gatewaytest.Response {
		return acme.owner.post("/ownership-transfer", body{"user_id": acme.member.ID})
	}
	acme.owner.patch("/users/"+acme.member.ID, body{"status": "disabled"}).Want(200)
	for range 4 {
		signUp(e, "acme").Want(409, "slug_taken")
		signUp(e, "www").Want(409, "slug_taken")
		join("weak").Want(422, "weak_password")
		acme.owner.post("/invitations", body{"email": guest, "role": "unknown"}).Want(422)
		offer().Want(422)
	}
	acme.owner.patch("/users/"+acme.member.ID, body{"status": "active"}).Want(200)
	for i := range 3 {
		signUp(e, fmt.Sprint("new-", i)).Want(201)
		acme.owner.post("/invitations", body{"email": guest}).Want(201)
		offer().Want(200)
	}
	signUp(e, "one-more").Want(429)
	join(gatewaytest.Password).Want(429)
	acme.owner.post("/invitations", body{"email": guest}).Want(429)
	offer().Want(429)
}

func TestRacingClaimsKeepTheLimitOnDomains(t *testing.T) {
	onEachDatabase(t, func(_ *testing.T, _ *gatewaytest.Env, acme tenant) {
		claims := make([]func() *gatewaytest.Response, 28)
		for i := range claims {
			claims[i] = func() *gatewaytest.Response {
				return acme.owner.post("/domains", body{"name": fmt.Sprint("app", i, ".acme.example")})
			}
		}
		for _, claim := range claims[:19] {
			claim().Want(201)
		}
		race(claims[19:]...)
		acme.owner.get("/domains").WantField("items.#", 20)
	})
}
