package setup

import (
	"slices"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

type accountPage struct {
	Slug   string // a suggestion
	Suffix string // what follows the slug in the account's host
}

func firstAccount(r *shell.Request) error {
	if err := r.Principal.RequireSuperadmin(); err != nil {
		return err
	}
	var page accountPage
	if domain := r.Accounts.Hosts.Domain; domain != "" {
		page.Suffix = "." + domain
	}
	// A site that says `account acme` is waiting for just that slug.
	if at := slices.IndexFunc(r.Accounts.NamedSlugs, func(slug string) bool {
		_, err := r.Accounts.Find(r.Ctx, slug)
		return fault.Is(err, fault.AccountNotFound)
	}); at >= 0 {
		page.Slug = r.Accounts.NamedSlugs[at]
	}
	return r.Form("setup-account.html", view.Page{Title: "Create the first account", Data: page}, func() error {
		owner, err := account.ParseEmail(r.Value("email"))
		if err != nil {
			return err
		}
		a, err := r.Accounts.Create(r.Ctx, r.Principal.Actor, account.NewAccount{Name: r.Value("name"), Slug: r.Value("slug"), OwnerEmail: owner})
		if err != nil {
			return shell.Beside(err, fault.SlugTaken, "slug")
		}
		return r.Done(r.URL("/setup/done", "account", a.Slug), "The invitation to %s is on its way.", owner)
	})
}

type donePage struct {
	Address string // of the account's sign-in
	Console string // of the console
	MailDir string
}

func showDone(r *shell.Request, mailDir string) error {
	if err := r.Principal.RequireSuperadmin(); err != nil {
		return err
	}
	a, err := r.Accounts.Find(r.Ctx, r.Value("account"))
	if err != nil {
		return err
	}
	hosts := &r.Accounts.Hosts
	page := donePage{Address: r.Accounts.SignInURL(a), Console: hosts.Route(hosts.Main(), consolePath, nil), MailDir: mailDir}
	return r.Show("setup-done.html", view.Page{Title: a.Name + " is ready", Data: page})
}
