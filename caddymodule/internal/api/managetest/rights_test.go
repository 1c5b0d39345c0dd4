package managetest

import (
	"fmt"
	"slices"
	"sync"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

func TestNobodyRaisesTheirOwnRights(t *testing.T) {
	e, acme := start(t, gateway.Config{})
	admin, billing := acme.addWith("admin", "user.*", "role.manage", "report.read"), acme.addWith("billing", "invoice.*")
	offered := acme.owner.post("/invitations", body{"email": "clerk@example.com", "role": "billing"}).Want(201).Field("id")
	team := "/organizations/" + admin.post("/organizations", body{"name": "Team"}).Want(201).Field("id")
	narrowRoot := newSuperadmin(e, "root").key("user.*", "account.manage")

	for what, answer := range map[string]*gatewaytest.Response{
		"a new role":              admin.post("/roles", body{"name": "more", "permissions": []string{"invoice.pay"}}),
		"a wildcard":              admin.post("/roles", body{"name": "more", "permissions": []string{"report.*"}}),
		"their own role":          admin.patch("/roles/admin", body{"permissions": []string{"account.manage"}}),
		"emptying a higher role":  admin.patch("/roles/billing", body{"permissions": []string{}}),
		"deleting a higher role":  admin.delete("/roles/billing"),
		"a role of the gateway":   admin.patch("/roles/member", body{"permissions": []string{"report.read"}}),
		"taking a higher role":    admin.patch("/users/"+admin.ID, body{"role": "billing"}),
		"taking the ownership":    admin.patch("/users/"+admin.ID, body{"role": "owner"}),
		"offering the ownership":  admin.post("/ownership-transfer", body{"user_id": admin.ID}),
		"inviting higher":         admin.post("/invitations", body{"email": "alias@example.com", "role": "billing"}),
		"inviting an owner":       admin.post("/invitations", body{"email": "alias@example.com", "role": "owner"}),
		"resending higher":        admin.post("/invitations/"+offered+"/resend", nil),
		"replacing higher":        admin.post("/invitations", body{"email": "clerk@example.com"}),
		"revoking higher":         admin.delete("/invitations/" + offered),
		"demoting a higher user":  admin.patch("/users/"+billing.ID, body{"role": "member"}),
		"disabling a higher user": admin.patch("/users/"+acme.owner.ID, body{"status": "disabled"}),
		"removing a higher user":  admin.delete("/users/" + billing.ID),
		"grouping a higher user":  admin.put(team + "/members/" + billing.ID),
		"ending a higher session": admin.delete("/sessions/" + billing.Principal.SessionID),
		"a wider key":             admin.Post("", "/auth/api-keys", body{"permissions": []string{"invoice.pay"}}),
		"a key from a key":        admin.key("user.read").Post("", "/auth/api-keys", nil),
		"a role beyond a key":     acme.owner.key("user.*").patch("/users/"+acme.member.ID, body{"role": "billing"}),
		"their account's status":  acme.owner.patch("", body{"status": "active"}),
		"a superadmin by key":     narrowRoot.post("/invitations", body{"email": "alias@example.com"}),
		"system policy by key":    narrowRoot.patch("", body{"policy": body{"require_mfa": nil}}),
		"deleting by narrow key":  narrowRoot.in("acme").delete(""),
	} {
		if answer.Status != 403 {
			t.Errorf("%s: got %d %s, want 403", what, answer.Status, answer.Text)
		}
	}
	admin.post("/roles", body{"name": "reader", "permissions": []string{"report.read"}}).Want(201)
	admin.patch("/users/"+acme.member.ID, body{"role": "reader"}).Want(200)
	admin.delete("/roles/reader").Want(409)
	admin.delete("/sessions/" + acme.member.Principal.SessionID).Want(200)
	acme.member.Get("acme", "/").Want(401)
}

func TestInvitationLapsesWithItsSendersRights(t *testing.T) {
	e, acme := start(t, gateway.Config{})
	id := acme.manager.post("/invitations", body{"email": "alias@example.com", "role": "manager"}).Want(201).Field("id")
	acme.owner.patch("/users/"+acme.manager.ID, body{"role": "member"}).Want(200)
	register(e, mailedToken(e, "alias@example.com")).Want(400, "invalid_token")

	acme.owner.post("/invitations/"+id+"/resend", nil).Want(200)
	register(e, mailedToken(e, "alias@example.com")).Want(201)
}

func TestCustomDomainCredentialOnlyReads(t *testing.T) {
	e, acme := start(t, gateway.Config{})
	newSuperadmin(e, "root").in("acme").post("/domains", body{"name": "app.acme.example", "verified": true}).Want(201)
	there := e.Enter("app.acme.example", acme.owner.User)
	there.Get("app.acme.example", tree+"/acme/users").Want(200)
	there.Post("app.acme.example", tree+"/acme/invitations", body{"email": "x@example.com"}).Want(403)
	if err := e.Accounts.Delete(t.Context(), there.Principal.Actor, acme.ID); !fault.Is(err, fault.Forbidden) {
		t.Errorf("core let it delete the account: %v", err)
	}
}

func TestAccountKeepsItsOwner(t *testing.T) {
	e, acme := start(t, gateway.Config{})
	owner := "/users/" + acme.owner.ID
	for _, p := range []person{acme.owner, newSuperadmin(e, "root").in("acme")} {
		p.delete(owner).Want(409)
		p.patch(owner, body{"role": "manager"}).Want(409)
		p.patch(owner, body{"status": "archived"}).Want(409)
		p.patch("/users/"+acme.member.ID, body{"role": "owner"}).Want(422)
		p.post("/invitations", body{"email": "second@example.com", "role": "owner"}).Want(422)
	}
	_, err := e.Accounts.UpdateUser(t.Context(), account.Operator, acme.ID, acme.owner.ID, account.UserChange{Status: "disabled"})
	e.Must(err)
	acme.owner.get("").Want(401)
}

func TestOwnershipOffer(t *testing.T) {
	onEachDatabase(t, func(_ *testing.T, e *gatewaytest.Env, acme tenant) {
		offer := func() body {
			acme.owner.post("/ownership-transfer", body{"user_id": acme.member.ID}).Want(200)
			return body{"token": mailedToken(e, acme.member.Email)}
		}
		accept := func(b body) *gatewaytest.Response { return e.Client().Post("", "/auth/ownership/accept", b) }
		replaced, withdrawn := offer(), offer()
		accept(replaced).Want(400, "invalid_token")
		acme.owner.delete("/ownership-transfer").Want(200)
		accept(withdrawn).Want(400, "invalid_token")

		stolen := offer()
		acme.owner.Post("", "/auth/logout", body{"all": true}).Want(200)
		accept(stolen).Want(400, "invalid_token")

		acme.owner.Client = e.Enter("", e.ChangeUser(acme.owner.User, func(*account.User) {}))
		good := offer()
		acme.owner.get("/ownership-transfer").WantField("user.id", acme.member.ID)
		accept(good).Want(200).WantField("user.role", "owner")
		accept(good).Want(400, "invalid_token")
		acme.owner.Get("", "/auth/me").WantField("role", "manager")
	})
}

// race runs the calls at once, and returns their statuses in ascending order.
func race(calls ...func() *gatewaytest.Response) []int {
	statuses := make([]int, len(calls))
	var running sync.WaitGroup
	for i, call := range calls {
		running.Go(func() { statuses[i] = call().Status })
	}
	running.Wait()
	slices.Sort(statuses)
	return statuses
}

func TestRacesLeaveAnOwnerAndASuperadmin(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, e *gatewaytest.Env, _ tenant) {
		root := newSuperadmin(e, "root")
		root.delete("/users/" + root.ID).Want(409)
		for round := range 8 {
			rival := newSuperadmin(e, fmt.Sprint("rival", round))
			got := race(
				func() *gatewaytest.Response { return root.delete("/users/" + rival.ID) },
				func() *gatewaytest.Response { return rival.patch("/users/"+root.ID, body{"status": "disabled"}) },
			)
			if got[0] != 200 || got[1] != 401 && got[1] != 409 {
				t.Fatalf("two superadmins removing each other got %v", got)
			}
			if root.get("").Status != 200 {
				root = rival
			}

			a := newTenant(e, fmt.Sprint("race", round))
			a.owner.post("/ownership-transfer", body{"user_id": a.member.ID}).Want(200)
			token := body{"token": mailedToken(e, a.member.Email)}
			got = race(
				func() *gatewaytest.Response { return e.Client().Post("", "/auth/ownership/accept", token) },
				func() *gatewaytest.Response { return a.manager.delete("/users/" + a.member.ID) },
			)
			if got[0] != 200 || got[1] < 400 || got[1] >= 500 {
				t.Fatalf("accepting the ownership while being removed got %v", got)
			}
			a.manager.get("/users?role=owner&status=active").WantField("items.#", 1)
		}
	})
}
