package console_test

import (
	"fmt"
	"net/url"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/sso"
)

const (
	accounts = "/auth/console/accounts"
	acme     = accounts + "/acme"
	canary   = "canary" // in the name of everything that acme has
)

// world is the account acme, with one of everything.
type world struct {
	*gatewaytest.Env
	acme          account.Account
	owner, member account.User
	ids           map[string]string // of a thing, by its section
}

func newWorld(t *testing.T) world {
	t.Parallel()
	w := world{Env: gatewaytest.New(t, gateway.Config{})}
	w.acme = w.Account("acme")
	w.owner, w.member = w.User(w.acme, "owner@example.com", "owner"), w.User(w.acme, canary+"@example.com", "member")
	ctx, operator, id := t.Context(), account.Operator, w.acme.ID

	invitation, err := w.Accounts.Invite(ctx, operator, id, canary+"-invited@example.com", "member")
	w.Must(err)
	organization, err := w.Accounts.CreateOrganization(ctx, operator, id, canary+" team")
	w.Must(err)
	w.Must(w.Accounts.AddToOrganization(ctx, operator, id, organization.ID, w.member.ID))
	_, err = w.Accounts.CreateRole(ctx, operator, id, "auditor", []string{canary + ".read"})
	w.Must(err)
	_, err = w.Secrets.Put(ctx, operator, id, "billing", canary+"-value")
	w.Must(err)
	_, err = w.Domains.Add(ctx, operator, id, "app.example.org", true)
	w.Must(err)
	_, err = w.Federation.Put(ctx, operator, w.acme, "corp", sso.Config{Type: sso.OIDC, Issuer: "https://idp.example.org", ClientID: canary, ClientSecret: "top-secret"})
	w.Must(err)
	w.ids = map[string]string{
		"users": w.member.ID, "sessions": w.Enter("acme", w.member).Principal.SessionID, "invitations": invitation.ID, "organizations": organization.ID,
		"roles": "auditor", "secrets": "billing", "domains": "app.example.org", "sso": "corp",
	}
	return w
}

// browser signs a user in on the url host.
func (w world) browser(u account.User) *gatewaytest.Client { return w.Enter("", u).Browser() }

func (w world) superadmin() *gatewaytest.Client {
	return w.browser(w.User(account.Account{ID: account.SystemID}, "root@example.com", "member"))
}

// fill puts acme's things into a route's path, under an account.
func (w world) fill(path, slug string) string {
	section, _, _ := strings.Cut(strings.TrimPrefix(path, "/{account}/"), "/")
	return accounts + strings.NewReplacer("{account}", slug, "{id}", w.ids[section], "{user}", w.member.ID).Replace(path)
}

// state is acme as the API shows it to the operator. Every change also leaves an event.
func (w world) state() string {
	events, err := w.Accounts.Events(w.T.Context(), account.Operator, w.acme.ID, account.EventFilter{}, account.Page{Limit: 1})
	w.Must(err)
	users, err := w.Accounts.Users(w.T.Context(), account.Operator, w.acme.ID, account.UserFilter{}, account.Page{})
	w.Must(err)
	return fmt.Sprint(events.Items, users.Items)
}

func form(pairs ...string) url.Values {
	values := url.Values{}
	for i := 0; i < len(pairs); i += 2 {
		values.Add(pairs[i], pairs[i+1])
	}
	return values
}
