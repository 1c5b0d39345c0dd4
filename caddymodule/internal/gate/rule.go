package gate

import (
	"errors"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
)

// Rule is what some paths require: all of its permissions, and one of its roles.
type Rule struct {
	path        Pattern // folded
	permissions account.Permissions
	roles       []string
}

// NewRule checks a rule's parts.
func NewRule(path string, permissions, roles []string) (r Rule, err error) {
	if len(permissions) == 0 && len(roles) == 0 {
		return r, errors.New("a rule needs a permission or a role")
	}
	if r.path, err = ParsePattern(path); err != nil {
		return r, err
	}
	r.path.text = fold(r.path.text)
	if r.permissions, err = account.ParsePermissions(permissions); err != nil {
		return r, err
	}
	for _, text := range roles {
		role, err := account.ParseRoleName("role", text)
		if err != nil {
			return r, fmt.Errorf("%q: %w", text, err)
		}
		r.roles = append(r.roles, role)
	}
	return r, nil
}

func (r *Rule) check(p *session.Principal) error {
	for _, permission := range r.permissions {
		if !p.Permissions.Has(permission) {
			return fault.New(fault.Forbidden, "This needs the permission %s.", permission)
		}
	}
	if r.roles != nil && !slices.Contains(r.roles, p.Role) {
		return fault.New(fault.Forbidden, "This needs the role %s.", strings.Join(r.roles, " or "))
	}
	return nil
}

// covers ignores a trailing slash, as most routers do.
func (r *Rule) covers(folded string) bool {
	if r.path.matches(folded) {
		return true
	}
	if bare, slash := strings.CutSuffix(folded, "/"); slash {
		return r.path.matches(bare)
	}
	return r.path.lacksOnlySlash(folded)
}

// match says whether a path is public in all of its readings, and which rules cover any of them.
// Rules also cover the address as it was before a rewrite, such as that of handle_path.
func (g *Gate) match(current, original *url.URL) (public bool, rules []*Rule) {
	if len(g.Public) == 0 && len(g.Require) == 0 {
		return false, nil
	}
	var room [2]string
	readings, complete := read(current, room[:0])
	public = complete && !slices.ContainsFunc(readings, func(path string) bool { return !g.isPublic(path) })
	if len(g.Require) == 0 {
		return public, nil
	}
	if complete && original != nil && original.Path != current.Path {
		readings, complete = read(original, readings)
	}
	for i := range readings {
		readings[i] = fold(readings[i])
	}
	for i := range g.Require {
		if rule := &g.Require[i]; !complete || slices.ContainsFunc(readings, rule.covers) {
			rules = append(rules, rule)
		}
	}
	return public, rules
}

func (g *Gate) isPublic(path string) bool {
	for i := range g.Public {
		if g.Public[i].matches(path) {
			return !strings.Contains(path, "/../") && !strings.HasSuffix(path, "/..")
		}
	}
	return false
}
