package join

import (
	"net/url"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
)

func showTransfer(r *pages.Request) error {
	t, err := r.Accounts.ReadTransfer(r.Ctx, r.Value("token"))
	if err != nil {
		return err
	}
	r.Account = &t.Account
	return r.Show("confirm.html", view.Page{Title: "Become the owner", Data: view.Confirm{
		Text:   "The owner has every permission, and can delete the account. The present owner becomes a manager.",
		Facts:  []view.Fact{{Label: "Account", Value: t.Account.Name}, {Label: "New owner", Value: t.User.Email}},
		Action: r.URL("/ownership/accept"), Hidden: url.Values{"token": {r.Value("token")}},
		Button: "Accept the ownership", Cancel: r.Accounts.SignInURL(t.Account),
	}})
}

func acceptOwnership(r *pages.Request) error {
	m, err := r.Accounts.AcceptOwnership(r.Ctx, r.Value("token"))
	if err != nil {
		return err
	}
	return showDone(r, m.Account, "You are the owner", m.User.Email+" now owns "+m.Account.Name+".")
}
