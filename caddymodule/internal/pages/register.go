package pages

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

func mountRegistration(g *Group) {
	g.Handle("GET /register", func(r *Request) error { return drawRegistration(r, nil) })
	g.Handle("POST /register", register)
	g.Handle("GET /verify-email", onOwnHost(func(r *Request) error { return drawVerification(r, nil) }))
	g.Handle("POST /verify-email", onOwnHost(verifyEmail))
	resendForm.mount(g)
}

type registrationPage struct {
	Target       *account.Account // nil if the form must ask for it
	Account      string
	PasswordHint string
}

func drawRegistration(r *Request, refusal error) error {
	target, err := r.Target()
	if err != nil {
		return err
	}
	policy := r.Accounts.BasePolicy
	if target != nil {
		if target.Join == account.JoinInvite || target.IsSystem() {
			return fault.New(fault.SignupClosed, "This account takes new users by invitation only.")
		}
		policy = r.Accounts.Policy(*target)
	}
	page := registrationPage{Target: target, Account: r.Value("account"), PasswordHint: policy.PasswordHint()}
	return r.ShowRefusal("register.html", view.Page{Title: "Register", Data: page}, refusal)
}

func register(r *Request) error {
	m, err := r.Accounts.Register(r.Ctx, account.Registration{
		Host: r.Host, Device: r.Client().Device,
		Email: r.Value("email"), Password: r.Value("password"), Name: r.Value("name"), Account: r.Value("account"),
	})
	if err != nil {
		return drawRegistration(r, err)
	}
	r.Account = &m.Account
	return r.ShowMessage("Check your mail", view.Message{
		Icon: "mail", Text: "We sent a link to " + m.User.Email + ". Open it to finish registering.",
		Links: []view.Link{
			{Label: "Back to sign-in", URL: r.signInLink(m).URL},
			{Label: "Send the link again", URL: r.URL("/resend-verification", "account", r.Value("account"))},
		},
	})
}

type verificationPage struct {
	account.Verification
	Token, PasswordHint string
}

// drawVerification only looks at the link, since mail scanners open it too.
func drawVerification(r *Request, refusal error) error {
	v, err := r.Accounts.ReadVerification(r.Ctx, r.Value("token"), r.Client().Device)
	if err != nil {
		return r.showSpentLink(err, resendForm.path)
	}
	r.Account = &v.Account
	page := verificationPage{v, r.Value("token"), r.Accounts.Policy(v.Account).PasswordHint()}
	return r.ShowRefusal("verify-email.html", view.Page{Title: "Verify your address", Data: page}, refusal)
}

func verifyEmail(r *Request) error {
	m, err := r.Accounts.VerifyInBrowser(r.Ctx, r.Value("token"), r.Client().Device, r.Value("password"))
	if err != nil {
		return drawVerification(r, err)
	}
	r.Account = &m.Account
	return r.ShowMessage("Your address is verified", view.Message{
		Kind: "success", Text: "You can now sign in as " + m.User.Email + ".", Links: []view.Link{r.signInLink(m)},
	})
}

var resendForm = mailForm{
	path: "/resend-verification", Title: "Get a new verification link", Button: "Send the link",
	Lead: "Enter the address that you registered with.",
	send: func(r *Request) error {
		return r.Accounts.ResendVerification(r.Ctx, r.Host, r.Value("email"), r.Value("account"))
	},
	sent: func(r *Request, email string) error {
		return r.showMailed("If " + email + " is waiting to be verified, a new link is on its way.")
	},
}
