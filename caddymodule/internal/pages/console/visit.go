package console

import (
	"fmt"
	"maps"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
)

// visit is a request to a page of the console.
type visit struct {
	*shell.Request
	Services
	actor   account.Actor
	managed account.Account // the one in the path, or else the caller's
}

// findManaged finds the account in the path, and gives the pages its brand and its navigation.
func (v *visit) findManaged() (err error) {
	v.managed = v.Member.Account
	v.Nav = v.navigation()
	ref := v.R.PathValue("account")
	if ref == "" {
		return nil
	}
	if v.managed, err = v.Accounts.Find(v.Ctx, ref); err != nil {
		return err
	}
	if err := v.actor.RequireMember(v.managed.ID); err != nil {
		return err
	}
	v.Account, v.Nav = &v.managed, v.navigation()
	return nil
}

// data is what a template gets. All of them also get Account, Base and May.
type data map[string]any

func (v *visit) may(r web.Rule) bool { return r.Check(v.actor, v.managed.ID) == nil }

// at returns the address of a page of the managed account.
func (v *visit) at(path string, pairs ...string) string {
	return v.URL(accountsPath+"/"+v.managed.Slug+path, pairs...)
}

// id is the path's value that names a thing.
func (v *visit) id() string { return v.R.PathValue("id") }

// page readies a page.
func (v *visit) page(title string, own data) view.Page {
	all := data{"Account": v.managed, "Base": v.at(""), "Me": v.actor.UserID, "May": map[string]bool{
		"ManageUsers": v.may(web.ManagesUsers), "ManageRoles": v.may(web.ManagesRoles), "ReadAudit": v.may(web.ReadsAudit),
		"Own": v.may(web.OwnerOnly), "Oversee": v.may(web.SuperadminOnly),
	}}
	maps.Copy(all, own)
	return view.Page{Title: title, Data: all}
}

// below is [visit.page] for a detail page, with a link back to its list.
func (v *visit) below(label, path, title string, own data) view.Page {
	page := v.page(title, own)
	page.Shell.Back = view.Link{Label: label, URL: v.at(path)}
	return page
}

// confirm asks before an action that cannot be undone. Either way, the browser then goes to back.
func (v *visit) confirm(title string, question view.Confirm, back, notice string, act func() error) error {
	question.Danger, question.Cancel = true, back
	return v.Confirm(title, question, func() error { return v.done(act(), back, notice) })
}

// done goes to an address with a notice, unless the change failed.
func (v *visit) done(err error, address, notice string) error {
	if err != nil {
		return err
	}
	return v.Done(address, "%s", notice)
}

const pageSize = 25

func (v *visit) paging() account.Page {
	return account.Page{Cursor: v.R.URL.Query().Get("cursor"), Limit: pageSize}
}

// pager links to the first and the next page of a list, under the same filters.
type pager struct{ First, Next string }

func (v *visit) pager(next string) (p pager) {
	query := v.R.URL.Query()
	query.Del("notice")
	if query.Has("cursor") {
		query.Del("cursor")
		p.First = strings.TrimSuffix(v.R.URL.Path+"?"+query.Encode(), "?")
	}
	if next != "" {
		query.Set("cursor", next)
		p.Next = v.R.URL.Path + "?" + query.Encode()
	}
	return p
}

// statusKind picks the colour of a status's badge.
func statusKind(status any) string {
	return map[string]string{"active": "success", "pending": "warning", "disabled": "danger", "suspended": "danger"}[fmt.Sprint(status)]
}
