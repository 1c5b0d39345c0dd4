package pages

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/signin"
)

func (p *Pages) mountLogin(g *Group) {
	g.Handle("GET /{$}", p.showLogin)
	g.Handle("GET /login", p.showLogin)
	g.Handle("POST /login", p.login)
	g.Handle("GET /choose", showChoice)
	g.Handle("POST /choose", func(r *Request) error { return r.exchange(r.Ticket(), r.Value("team_id"), r.ReturnTo()) })
}

// Alternative is a button on the sign-in page, beside the password form.
type Alternative struct {
	Type  string // picks the icon
	Label string
	URL   string
	Away  bool // it leads to an identity provider
}

type loginPage struct {
	Account, ReturnTo string
	Password, Code    bool
	CanJoin, CanStart bool // register in this account; create one
	Alternatives      []Alternative
	Straight          bool // the only way in is one provider, so the page goes on to it
}

// showLogin asks for a password only if no other of our hosts has the answer. The parameter prompt
// overrides that: "login" always shows the form, and "here" says that the url host was asked already.
func (p *Pages) showLogin(r *Request) error {
	hosts, returnTo, prompt := &r.Accounts.Hosts, r.ReturnTo(), r.Value("prompt")
	if r.Host.Kind == account.HostCustom {
		return r.Go(r.SignIn.Start(signin.Trip{From: hosts.Of(r.Host.Account), To: r.Host.Name, ReturnTo: returnTo}))
	}
	if r.Value("return_to") == "" || prompt == "login" {
		return p.drawLogin(r, nil)
	}
	ref := r.Value("account")
	c, err := r.Authenticate()
	switch {
	case err == nil && c.Bearer == "" && c.Principal.Enters(r.Host) == nil && (ref == "" || ref == c.Principal.AccountCode):
		return r.Go(returnTo) // another tab has signed in meanwhile
	case prompt == "" && r.SharesSignIn() && (r.Host.Name != hosts.Main() || err == nil && ref != ""):
		here := r.URL("/login", "return_to", returnTo, "account", ref, "prompt", "here")
		return r.Go(r.SignIn.Start(signin.Trip{From: hosts.Main(), To: r.Host.Name, Account: ref, ReturnTo: returnTo, Fallback: here}))
	}
	return p.drawLogin(r, nil)
}

func (p *Pages) login(r *Request) error {
	out, err := r.SignIn.Password(r.Ctx, r.Client(), signin.Credentials{
		Email: r.Value("email"), Password: r.Value("password"), Account: r.Value("account"), Remember: r.Value("remember_me") != "",
	})
	if fault.Is(err, fault.InvalidCredentials) { // the API's words for it are for programs
		err = fault.Wrap(err, fault.InvalidCredentials, "The email or password is wrong.")
	}
	if err != nil {
		return p.drawLogin(r, err)
	}
	return r.Continue(out, r.ReturnTo())
}

func (p *Pages) drawLogin(r *Request, refusal error) error {
	target, err := r.Target()
	if err != nil {
		return err
	}
	policy := r.Accounts.BasePolicy
	page := loginPage{Account: r.Value("account"), ReturnTo: r.ReturnTo(), CanStart: target == nil && r.Accounts.Signup != account.SignupClosed}
	if target != nil {
		policy, page.CanJoin = r.Accounts.Policy(*target), target.Join != account.JoinInvite && !target.IsSystem()
	}
	page.Password, page.Code = policy.Allows(account.MethodPassword), policy.Allows(account.MethodCode)
	for _, list := range p.Alternatives {
		more, err := list(r, target)
		if err != nil {
			return err
		}
		page.Alternatives = append(page.Alternatives, more...)
	}
	// With prompt=login the page stays, for an owner who needs the mailed code.
	page.Straight = !page.Password && !page.Code && len(page.Alternatives) == 1 && page.Alternatives[0].Away &&
		refusal == nil && r.Value("prompt") != "login"
	return r.ShowRefusal("login.html", view.Page{Title: "Sign in", Data: page}, refusal)
}

// Target returns the account that the page is about, or nil, and gives the page its brand. An
// unknown account looks like none, and fails later as a wrong password does.
func (r *Request) Target() (*account.Account, error) {
	target, err := r.Accounts.Target(r.Ctx, r.Host, r.Value("account"))
	if fault.Is(err, fault.AccountNotFound) {
		return nil, nil
	}
	if target != nil {
		r.Account = target
	}
	return target, err
}

type choicePage struct {
	ReturnTo string
	Choices  []account.Member
}

func showChoice(r *Request) error {
	choices, err := r.SignIn.Choices(r.Ctx, r.Client(), r.Ticket())
	if err != nil {
		return err
	}
	return r.Show("choose.html", view.Page{Title: "Choose an account", Data: choicePage{r.ReturnTo(), choices}})
}
