package pages

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/signin"
)

const confirmCodePath = "/signin.email/confirm"

func mountCode(g *Group) {
	codeForm.mount(g)
	g.Handle("GET "+confirmCodePath, onOwnHost(func(r *Request) error {
		if r.Value("token") != "" {
			return showCodeLink(r)
		}
		return drawCode(r, nil)
	}))
	g.Handle("POST "+confirmCodePath, onOwnHost(func(r *Request) error {
		if r.Value("token") != "" {
			return useCodeLink(r)
		}
		return useCode(r)
	}))
}

var codeForm = mailForm{
	path: "/signin.email", Title: "Sign in with a code", Button: "Email me a code",
	Lead: "We’ll mail you a code, so you need no password.",
	send: func(r *Request) error {
		if !r.Accounts.BasePolicy.Allows(account.MethodCode) { // or the user would wait for a mail that never comes
			return fault.New(fault.MethodRefused, "Signing in with a mailed code is turned off here.")
		}
		return r.SignIn.MailCode(r.Ctx, r.Client(), r.Value("email"), r.Value("account"), r.ReturnTo())
	},
	// A redirect, so that reloading the next page does not replace the code.
	sent: func(r *Request, email string) error {
		return r.Go(r.URL(confirmCodePath, "email", email, "account", r.Value("account"), "return_to", r.ReturnTo()))
	},
}

type codePage struct {
	Email, Account, ReturnTo, Token string
}

func drawCode(r *Request, refusal error) error {
	page := codePage{Account: r.Value("account"), ReturnTo: r.ReturnTo()}
	var err error
	if page.Email, err = account.ParseEmail(r.Value("email")); err != nil {
		return r.Go(r.URL(codeForm.path, "account", page.Account, "return_to", page.ReturnTo))
	}
	if _, err := r.Target(); err != nil {
		return err
	}
	return r.ShowRefusal("enter-code.html", view.Page{Title: "Enter your code", Data: page}, refusal)
}

func useCode(r *Request) error {
	out, err := r.SignIn.Code(r.Ctx, r.Client(), signin.Mailed{Email: r.Value("email"), Code: r.Value("code"), Remember: r.Value("remember_me") != ""})
	if err != nil {
		return drawCode(r, err)
	}
	return r.Continue(out, r.ReturnTo())
}

// showCodeLink only looks at the link, since mail scanners open it too. It names the address, so
// that nobody is signed in unawares as whoever sent them the link.
func showCodeLink(r *Request) error {
	link, err := r.SignIn.ReadCodeLink(r.Ctx, r.Value("token"))
	if err != nil {
		return r.showSpentLink(err, codeForm.path)
	}
	return r.Show("code-link.html", view.Page{
		Title: "Sign in", Data: codePage{Email: link.Email, Token: r.Value("token")},
		FormOrigins: r.customOrigin(r.Directory.ReturnTo(r.Ctx, link.ReturnTo)),
	})
}

func useCodeLink(r *Request) error {
	link, err := r.SignIn.ReadCodeLink(r.Ctx, r.Value("token"))
	if err != nil {
		return r.showSpentLink(err, codeForm.path)
	}
	out, err := r.SignIn.Code(r.Ctx, r.Client(), signin.Mailed{Token: r.Value("token"), Remember: r.Value("remember_me") != ""})
	if err != nil {
		return r.showSpentLink(err, codeForm.path)
	}
	return r.Continue(out, r.Directory.ReturnTo(r.Ctx, link.ReturnTo))
}
