package account

import (
	"regexp"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/core/fault"
)

// The permissions that tenantgate itself reads. Any other means what the app says.
const (
	UserRead      = "user.read"
	UserManage    = "user.manage"
	RoleManage    = "role.manage"
	AccountManage = "account.manage"
	AuditRead     = "audit.read"
	everything    = "*"
)

// Permissions is a set of `category.action`, `category.*` or, for an owner, `*`.
type Permissions []string

var permissionShape = regexp.MustCompile(`^[a-z0-9_-]{1,40}\.(\*|[a-z0-9_-]{1,40})$`)

// maxPermissionBytes keeps the permissions header within what upstreams accept.
const maxPermissionBytes = 4096

// ParsePermissions trims, lower-cases and checks permissions, and drops repeats. It refuses `*`.
func ParsePermissions(texts []string) (Permissions, error) {
	set, size := Permissions{}, 0
	for _, text := range texts {
		p := lower(text)
		if !permissionShape.MatchString(p) {
			return nil, fault.Invalid("permissions", "%.100q is not a permission, such as report.read or report.*.", text)
		}
		if size += len(p) + 1; size > maxPermissionBytes {
			return nil, fault.Invalid("permissions", "The permissions take more than %d bytes together.", maxPermissionBytes)
		}
		if !slices.Contains(set, p) {
			set = append(set, p)
		}
	}
	return set, nil
}

// Has reports whether the set covers a permission. Only a wildcard covers a wildcard.
func (set Permissions) Has(permission string) bool {
	for _, held := range set {
		if held == permission {
			return true
		}
		if prefix, wild := strings.CutSuffix(held, "*"); wild && strings.HasPrefix(permission, prefix) {
			return true
		}
	}
	return false
}

// Covers reports whether the set has every one of others.
func (set Permissions) Covers(others Permissions) bool {
	for _, p := range others {
		if !set.Has(p) {
			return false
		}
	}
	return true
}

// Intersect returns what both sets allow.
func (set Permissions) Intersect(other Permissions) Permissions {
	both := Permissions{}
	for _, p := range slices.Concat(set, other) {
		if set.Has(p) && other.Has(p) && !both.Has(p) {
			both = append(both, p)
		}
	}
	return both
}
