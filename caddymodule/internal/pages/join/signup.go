package join

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

type signupPage struct {
	Suffix       string // what follows the slug in the account's host; empty without a domain
	PasswordHint string
	Approval     bool
}

func drawSignup(r *pages.Request, refusal error) error {
	if err := r.Accounts.RequireSignup(r.Host); err != nil {
		return err
	}
	page := signupPage{Suffix: r.Accounts.Hosts.Suffix(), PasswordHint: r.Accounts.BasePolicy.PasswordHint(), Approval: r.Accounts.Signup == account.SignupApproval}
	return r.ShowRefusal("signup.html", view.Page{Title: "Create an account", Data: page}, refusal)
}

func signUp(r *pages.Request) error {
	m, err := r.Accounts.SignUp(r.Ctx, account.Registration{
		Host: r.Host, Device: r.Client().Device, Email: r.Value("email"), Password: r.Value("password"), Name: r.Value("name"),
		AccountName: r.Value("account_name"), AccountSlug: r.Value("account_slug"),
	})
	if err != nil {
		return drawSignup(r, shell.Beside(err, fault.SlugTaken, "account_slug"))
	}
	text := "We sent a link to " + m.User.Email + ". Open it to finish creating " + m.Account.Name + "."
	if m.Account.Status == account.Pending {
		text += " We will write again when the account is approved."
	}
	return r.ShowMessage("Check your mail", view.Message{Icon: "mail", Text: text, Links: []view.Link{
		{Label: "Sign in", URL: r.Accounts.SignInURL(m.Account)},
		{Label: "Send the link again", URL: r.URL("/resend-verification", "account", m.Account.Slug)},
	}})
}
