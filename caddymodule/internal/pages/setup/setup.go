// Package setup is the first run: the page behind the link in the log, which creates the first
// superadmin, and the page that then creates the first account. Who may do either belongs to core.
package setup

import (
	"embed"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/signin"
)

//go:embed templates
var files embed.FS

const (
	accountPath = "/setup/account"
	consolePath = "/console"
)

// Mount adds the pages. MailDir is the folder that mail is written to, if it is not delivered.
func Mount(p *pages.Pages, mailDir string) error {
	group, err := p.Group(files, nil)
	if err != nil {
		return err
	}
	group.Handle("GET /setup", func(r *pages.Request) error { return drawSetup(r, nil) })
	group.Handle("POST /setup", setUp)

	area, err := shell.NewArea(p, "Set-up", files, nil, nil)
	if err != nil {
		return err
	}
	area.SignInTo = account.SystemSlug
	area.HandleForm(accountPath, firstAccount)
	area.Handle("GET /setup/done", func(r *shell.Request) error { return showDone(r, mailDir) })
	p.Alternatives = append(p.Alternatives, offerSuperadminSignIn)
	return nil
}

// offerSuperadminSignIn brings a superadmin back to the console. Only a sign-in that names the
// system account proves one, and nobody else on their way to the app needs to hear of it.
func offerSuperadminSignIn(r *pages.Request, _ *account.Account) ([]pages.Alternative, error) {
	next, ours := strings.CutPrefix(r.ReturnTo(), r.URL(""))
	if !ours || !strings.HasPrefix(next, consolePath) || r.Value("account") != "" || r.Host.Name != r.Accounts.Hosts.Main() {
		return nil, nil
	}
	return []pages.Alternative{{Label: "Sign in as a superadmin", URL: signInAddress(r, next)}}, nil
}

type setupPage struct {
	Token        string
	PasswordHint string // empty where passwords are not used
}

func drawSetup(r *pages.Request, refusal error) error {
	page := setupPage{Token: r.Value("token")}
	system, err := r.Accounts.ReadSetup(r.Ctx, r.Host, page.Token)
	if fault.Is(err, fault.InvalidToken) {
		return r.ShowRefusal("refusal.html", view.Page{Title: pages.ErrorTitle(fault.InvalidToken), Data: view.Message{
			Kind: "warning", Icon: "alert", Text: fault.From(err).Message,
			Links: []view.Link{{Label: "Sign in as a superadmin", URL: signInAddress(r, consolePath)}},
		}}, err)
	} else if err != nil {
		return err
	}
	if policy := r.Accounts.Policy(system); policy.Allows(account.MethodPassword) {
		page.PasswordHint = policy.PasswordHint()
	}
	r.Account = &system
	return r.ShowRefusal("setup.html", view.Page{Title: "Create your superadmin", Data: page}, refusal)
}

func setUp(r *pages.Request) error {
	m, err := r.Accounts.SetUp(r.Ctx, r.Host, r.Value("token"), account.NewUser{Email: r.Value("email"), Name: r.Value("name"), Password: r.Value("password")})
	if err != nil {
		return drawSetup(r, err)
	}
	if !r.Accounts.Policy(m.Account).Allows(account.MethodPassword) {
		return r.Go(signInAddress(r, accountPath))
	}
	out, err := r.SignIn.Begin(r.Ctx, r.Client(), signin.Factor{Method: account.MethodPassword, Members: []account.Member{m}, Target: &m.Account, Remember: true})
	if err != nil {
		return err
	}
	return r.Continue(out, r.URL(accountPath))
}

// signInAddress is where superadmins sign in, to go on to one of our pages.
func signInAddress(r *pages.Request, next string) string {
	hosts := &r.Accounts.Hosts
	return hosts.Origin(hosts.Main()) + r.URL("/login", "account", account.SystemSlug, "prompt", "login", "return_to", r.URL(next))
}
