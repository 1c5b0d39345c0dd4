package join

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/signin"
)

type invitationPage struct {
	account.Invited
	Token        string
	PasswordHint string // empty if the account allows no passwords
	CanKeep      bool   // the browser is signed in elsewhere, and may keep its name and password
}

func drawInvitation(r *pages.Request, refusal error) error {
	inv, err := r.Accounts.ReadInvitation(r.Ctx, r.Host, r.Value("token"))
	if err != nil {
		return err
	}
	r.Account = &inv.Account
	page := invitationPage{Invited: inv, Token: r.Value("token")}
	if policy := r.Accounts.Policy(inv.Account); policy.Allows(account.MethodPassword) {
		page.PasswordHint = policy.PasswordHint()
	}
	if c, err := r.Authenticate(); err == nil {
		_, err = r.Accounts.KnownAs(r.Ctx, c.Principal.Actor, inv)
		page.CanKeep = err == nil
	}
	title := "Join " + inv.Account.Name
	if inv.Account.IsSystem() {
		title, page.Role = "Become a superadmin", "superadmin"
	}
	return r.ShowRefusal("invitation.html", view.Page{Title: title, Data: page}, refusal)
}

func acceptInvitation(r *pages.Request) error {
	if r.Value("keep") != "" {
		return acceptAsKnown(r)
	}
	m, err := r.Accounts.RegisterInvited(r.Ctx, account.Registration{
		Host: r.Host, InviteToken: r.Value("token"), Name: r.Value("name"), Password: r.Value("password"),
	})
	if err != nil {
		return drawInvitation(r, err)
	}
	if m.User.PasswordHash == "" || m.Account.IsSystem() || r.Host.Account != nil && r.Host.Account.ID != m.Account.ID {
		return showJoined(r, m)
	}
	// The password was typed just now. The account's steps, such as a second factor, still apply.
	out, err := r.SignIn.Begin(r.Ctx, r.Client(), signin.Factor{Method: account.MethodPassword, Members: []account.Member{m}, Target: &m.Account, Remember: true})
	if err != nil {
		return showJoined(r, m) // the sign-in page will say what is in the way
	}
	hosts := &r.Accounts.Hosts
	return r.Continue(out, hosts.Origin(hosts.Of(&m.Account))+"/")
}

func acceptAsKnown(r *pages.Request) error {
	c, err := r.Authenticate()
	if err != nil {
		return drawInvitation(r, err)
	}
	m, err := r.Accounts.AcceptInvitation(r.Ctx, c.Principal.Actor, r.Host, r.Value("token"))
	if err != nil {
		return drawInvitation(r, err)
	}
	return showJoined(r, m)
}

func showJoined(r *pages.Request, m account.Member) error {
	return showDone(r, m.Account, "You have joined", "You can now sign in to "+m.Account.Name+" as "+m.User.Email+".")
}
