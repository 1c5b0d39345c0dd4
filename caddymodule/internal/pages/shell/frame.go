package shell

import (
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

const (
	settingsPath = "/settings"
	consolePath  = "/console"
)

// MayUseConsole reports whether any page of the console is open to a principal.
func MayUseConsole(p *session.Principal) bool {
	read := []string{account.UserRead, account.UserManage, account.RoleManage, account.AccountManage, account.AuditRead}
	return slices.ContainsFunc(read, p.Permissions.Has)
}

func (r *Request) frame(s *view.Shell) (err error) {
	s.Area, s.Name, s.Email, s.SignOut = r.area.name, r.Member.User.Name, r.Member.User.Email, r.URL("/logout")
	s.Home, s.Menu = r.URL(consolePath), []view.Link{{Label: "Your settings", Icon: "settings", URL: r.URL(settingsPath)}}
	if MayUseConsole(r.Principal) {
		s.Menu = append(s.Menu, view.Link{Label: "Admin console", Icon: "grid", URL: r.URL(consolePath)})
	}
	if !r.Principal.Superadmin() { // who has no app
		s.Home = r.appAddress()
		s.Menu = append(s.Menu, view.Link{Label: "Back to the app", Icon: "home", URL: s.Home})
	}
	if s.Nav = r.Nav; s.Nav == nil && r.area.nav != nil {
		s.Nav = r.area.nav(r)
	}
	s.Nav = markCurrent(s.Nav, r.R.URL.Path)
	s.Switchers, err = r.switchers()
	return err
}

// appAddress is this host, unless it serves only the sign-in.
func (r *Request) appAddress() string {
	hosts := &r.Accounts.Hosts
	if r.Host.Account == nil && r.Host.Name == hosts.Main() && hosts.Domain != "" && hosts.Domain != hosts.Main() {
		return hosts.Origin(hosts.Of(&r.Member.Account)) + "/"
	}
	return "/"
}

// markCurrent marks the link with the longest path at or above the page's, unless one is marked.
func markCurrent(nav []view.Link, page string) []view.Link {
	nearest, longest := -1, 0
	for i, link := range nav {
		if link.Current {
			return nav
		}
		path, _, _ := strings.Cut(link.URL, "?")
		if len(path) > longest && strings.HasPrefix(page+"/", path+"/") {
			nearest, longest = i, len(path)
		}
	}
	if nav = slices.Clone(nav); nearest >= 0 {
		nav[nearest].Current = true
	}
	return nav
}
