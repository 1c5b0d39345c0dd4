package managetest

import (
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

const guest = "guest@example.com"

func TestInvitationWorksOnceForItsAddress(t *testing.T) {
	onEachDatabase(t, func(t *testing.T, e *gatewaytest.Env, acme tenant) {
		acme.manager.post("/invitations", body{"email": acme.member.Email}).Want(409, "email_taken")
		sent := acme.manager.post("/invitations", body{"email": " Guest@Example.com ", "role": "Developer"}).Want(201)
		link := e.Letter(guest).Actions[0]
		first := gatewaytest.LinkToken(link)
		if !strings.HasPrefix(link.URL, e.URL("", "/auth/")) || strings.Contains(sent.Text+acme.owner.get("/invitations").Text+acme.owner.get("/audit").Text, first) {
			t.Fatalf("the account can see the token of %s", link.URL)
		}
		acme.manager.post("/invitations/"+sent.Field("id")+"/resend", nil).Want(200)
		register(e, first).Want(400, "invalid_token")

		token := mailedToken(e, guest)
		e.Account("globex")
		e.Client().Post("globex", "/auth/register", body{"invite_token": token, "password": gatewaytest.Password}).Want(403, "wrong_account")
		e.Client().Post("", "/auth/register", body{"invite_token": token, "email": "other@example.com", "password": gatewaytest.Password}).Want(400)
		e.Client().Post("", "/auth/register", body{"invite_token": token}).Want(422, "weak_password")
		accept := func() *gatewaytest.Response { return register(e, token) }
		if got := race(accept, accept); got[0] != 201 || got[1] != 400 {
			t.Fatalf("two acceptances got %v", got)
		}
		acme.owner.get("/users?search=guest").WantField("items.0.role", "developer").WantField("items.0.email_verified", true)
		if letters := e.Unread(guest); len(letters) > 0 {
			t.Errorf("an invited user was mailed %q", letters[0].Subject)
		}
	})
}

func TestInvitationEnds(t *testing.T) {
	e, acme := start(t, gateway.Config{})
	key := acme.owner.key()
	key.delete("/invitations/" + key.post("/invitations", body{"email": guest}).Field("id")).Want(200)
	register(e, mailedToken(e, guest)).Want(400, "invalid_token")

	key.post("/invitations", body{"email": guest}).Want(201)
	e.Advance(7 * 24 * time.Hour)
	register(e, mailedToken(e, guest)).Want(400, "invalid_token")
	key.get("/invitations").WantField("items.0.status", "expired")
}

func TestSuperadminInvitesOwnersAndSuperadmins(t *testing.T) {
	e, acme := start(t, gateway.Config{})
	root := newSuperadmin(e, "root")
	root.Post("", tree, body{"slug": "globex", "owner_email": guest}).Want(201)
	register(e, mailedToken(e, guest)).Want(201).WantField("user.role", "owner")

	root.post("/invitations", body{"email": acme.member.Email}).Want(201)
	token := mailedToken(e, acme.member.Email)
	acme.member.Post("", "/auth/invitations/accept", body{"token": token}).Want(403)
	register(e, token).Want(201).WantField("account.slug", "system")
}

func TestSignedInUserKeepsTheirPassword(t *testing.T) {
	e, acme := start(t, gateway.Config{})
	globex, known := newTenant(e, "globex"), acme.member
	globex.owner.post("/invitations", body{"email": known.Email}).Want(201)
	token := body{"token": mailedToken(e, known.Email)}
	accept := func(p person) *gatewaytest.Response { return p.Post("", "/auth/invitations/accept", token) }

	accept(acme.manager).Want(400, "invalid_token")
	accept(known.key()).Want(403)
	e.ChangeUser(known.User, func(u *account.User) { u.VerifiedBy = account.ByAccount })
	accept(known).Want(403)
	e.ChangeUser(known.User, func(u *account.User) { u.VerifiedBy = account.ByMailbox })
	globex.owner.patch("", body{"policy": body{"password_min_length": 20}}).Want(200)
	accept(known).Want(403)
	globex.owner.patch("", body{"policy": body{"password_min_length": nil}}).Want(200)

	accept(known).Want(201)
	e.Client().Post("globex", "/auth/login", body{"email": known.Email, "password": gatewaytest.Password}).Want(200)
}
