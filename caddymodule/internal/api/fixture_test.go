package api_test

import (
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
)

const (
	adaEmail      = "ada@example.com"
	otherPassword = "Other-pass-2"
)

// threeAccounts has one address in acme, globex and initech. The first two share a password.
type threeAccounts struct {
	*gatewaytest.Env
	acme, globex, initech       account.Account
	inAcme, inGlobex, inInitech account.User
}

func newThreeAccounts(t *testing.T, config gateway.Config) threeAccounts {
	t.Parallel()
	f := threeAccounts{Env: gatewaytest.New(t, config)}
	f.acme, f.globex, f.initech = f.Account("acme"), f.Account("globex"), f.Account("initech")
	f.inAcme, f.inGlobex = f.User(f.acme, adaEmail, "owner"), f.User(f.globex, adaEmail, "member")
	var err error
	f.inInitech, err = f.Accounts.AddUser(t.Context(), f.initech, account.NewUser{Email: adaEmail, Password: otherPassword})
	f.Must(err)
	return f
}

func (f threeAccounts) login(host, password string) *gatewaytest.Response {
	return f.Client().Post(host, "/auth/login", gatewaytest.Body{"email": adaEmail, "password": password})
}

// bearerOf returns a client with the access token of a successful answer.
func (f threeAccounts) bearerOf(r *gatewaytest.Response) *gatewaytest.Client {
	f.T.Helper()
	return f.Client().Bearer(r.Want(200).Field("access_token"))
}

// fieldOfEach returns a field of every item of a list, with spaces between.
func fieldOfEach(r *gatewaytest.Response, list, field string) string {
	var values []string
	for i := '0'; r.Field(list+"."+string(i)) != ""; i++ {
		values = append(values, r.Field(list+"."+string(i)+"."+field))
	}
	return strings.Join(values, " ")
}

func wantEach(t *testing.T, r *gatewaytest.Response, list, field, want string) {
	t.Helper()
	if got := fieldOfEach(r.Want(200), list, field); got != want {
		t.Errorf("%s has %s %q, want %q", list, field, got, want)
	}
}
