package pages

import (
	"slices"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
)

func mountReset(g *Group) {
	forgotForm.mount(g)
	g.Handle("GET /reset-password", onOwnHost(func(r *Request) error { return drawReset(r, nil) }))
	g.Handle("POST /reset-password", onOwnHost(resetPassword))
}

var forgotForm = mailForm{
	path: "/forgot-password", Title: "Reset your password", Button: "Send the link",
	Lead: "We’ll mail you a link to choose a new one.",
	send: func(r *Request) error {
		return r.Accounts.RequestReset(r.Ctx, r.Host, r.Value("email"), r.Value("account"))
	},
	sent: func(r *Request, email string) error {
		return r.showMailed("If we know " + email + ", a link to choose a new password is on its way.")
	},
}

type resetPage struct {
	Token, Email string
	Hint         string      // where all accounts ask the same of a password
	Rules        []view.Fact // each account's, where they differ
}

// drawReset only looks at the link, since mail scanners open it too.
func drawReset(r *Request, refusal error) error {
	members, err := r.Accounts.ReadReset(r.Ctx, r.Value("token"))
	if err != nil {
		return r.showSpentLink(err, forgotForm.path)
	}
	if len(members) == 1 {
		r.Account = &members[0].Account
	}
	page, rules := resetPage{Token: r.Value("token"), Email: members[0].User.Email}, r.passwordRules(members)
	if slices.ContainsFunc(rules, func(rule view.Fact) bool { return rule.Value != rules[0].Value }) {
		page.Rules = rules
	} else {
		page.Hint = r.Accounts.Policy(members[0].Account).PasswordHint()
	}
	return r.ShowRefusal("reset-password.html", view.Page{Title: "Choose a new password", Data: page}, refusal)
}

func (r *Request) passwordRules(members []account.Member) (rules []view.Fact) {
	for _, m := range members {
		rules = append(rules, view.Fact{Label: m.Account.Name, Value: r.Accounts.Policy(m.Account).PasswordHint()})
	}
	return rules
}

type resetDonePage struct {
	SignIn  view.Link
	Refused []view.Fact
}

func resetPassword(r *Request) error {
	reset, err := r.Accounts.ResetPassword(r.Ctx, r.Value("token"), r.Value("new_password"))
	if err != nil {
		return drawReset(r, err)
	}
	page := resetDonePage{view.Link{Label: "Sign in", URL: r.URL("/login")}, r.passwordRules(reset.Refused)}
	if len(reset.Changed) == 1 {
		r.Account, page.SignIn = &reset.Changed[0].Account, r.signInLink(reset.Changed[0])
	}
	return r.Show("reset-done.html", view.Page{Title: "Your password is changed", Data: page})
}
