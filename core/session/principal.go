package session

import (
	"strings"
	"sync/atomic"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/feed"
)

// Principal is who holds a good credential, as things stand now. It is cached and shared, so it
// is never changed.
type Principal struct {
	account.Actor
	Name           string
	AccountSlug    string
	AccountCode    string
	OrganizationID string

	// An API key has none of these.
	SessionID string
	SignIn    SignIn
	GrantID   string
	GrantHost string
	Scope     Scope
	Cookie    bool // the grant is a browser's cookies, however its access token was presented

	permissionList string
	refusal        error     // set if the credential is genuine but no longer good
	expires        time.Time // of the token or key; zero for never
	until          time.Time // of the grant, unless it is refreshed
	idle           idleTimeout
	seen           atomic.Int64 // when activity was last noted, in Unix nanoseconds
	assertions     atomic.Pointer[[]assertion]
	mark           feed.Mark
	version        uint64
}

func (s *Service) principal(st Standing, mark feed.Mark) *Principal {
	p := &Principal{
		Actor: account.Actor{
			UserID: st.User.ID, Email: st.User.Email, AccountID: st.Account.ID, Role: st.User.Role,
			Permissions: s.Roles.PermissionsOf(st.User, st.CustomRole), KeyID: st.Key.ID,
			OnCustomDomain: st.Grant.Scope == ScopeDomain,
		},
		Name: st.User.Name, AccountSlug: st.Account.Slug, AccountCode: st.Account.Code,
		OrganizationID: st.Session.OrganizationID, SessionID: st.Session.ID, SignIn: st.Session.SignIn,
		GrantID: st.Grant.ID, GrantHost: st.Grant.Host, Scope: st.Grant.Scope, Cookie: st.Grant.Cookie,
		until: st.Grant.ExpiresAt, version: s.version,
	}
	seen := st.Key.LastUsedAt
	if p.KeyID == "" {
		p.idle, seen = s.idleTimeout(st.Account), st.Session.LastSeenAt
	} else if st.Key.Permissions != nil {
		p.Permissions = p.Permissions.Intersect(st.Key.Permissions)
	}
	if !seen.IsZero() {
		p.seen.Store(seen.UnixNano())
	}
	p.permissionList = strings.Join(p.Permissions, ",")
	p.mark = s.Cache.feed.Depend(mark, p.subjects()...)
	return p
}

// subjects lists what the change feed could name that bears on the principal.
func (p *Principal) subjects() []string {
	if p.KeyID != "" {
		return []string{p.AccountID, p.UserID, p.KeyID}
	}
	return []string{p.AccountID, p.UserID, p.SignIn.ID, p.SessionID}
}

// PermissionList returns the permissions with commas between them.
func (p *Principal) PermissionList() string { return p.permissionList }

// Enters returns nil if the principal may pass the gate on a host.
func (p *Principal) Enters(host account.Host) error {
	if p.Scope == ScopeDomain && p.GrantHost != host.Name {
		return errOtherDomain
	}
	if host.Account != nil && host.Account.ID != p.AccountID {
		return account.ErrWrongAccount
	}
	return nil
}

// Calls returns nil if the principal may use our own routes on a host. Superadmins manage every
// account, though they enter no other account's app.
func (p *Principal) Calls(host account.Host) error {
	if p.Superadmin() && host.Kind != account.HostCustom {
		return nil
	}
	return p.Enters(host)
}

var errOtherDomain = fault.New(fault.Unauthenticated, "The token is good only on the domain that it was issued for.")

// RequireSession returns nil if the principal may change credentials, or get new ones.
func (p *Principal) RequireSession() error {
	if p.KeyID != "" {
		return fault.New(fault.Forbidden, "An API key cannot do this; sign in.")
	}
	if p.Scope == ScopeDomain {
		return account.ErrCustomDomain
	}
	return nil
}
