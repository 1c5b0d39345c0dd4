package gate

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

// preset is a convention that existing apps read. All of its family is stripped, since an app may
// believe a header of it that we never send.
type preset struct {
	family []string
	fields []extraField
}

var presets = map[string]preset{
	"remote-user": {
		family: []string{"remote-user", "remote-email", "remote-name", "remote-groups"},
		fields: []extraField{
			{header: "Remote-User", of: login},
			{header: "Remote-Email", of: address},
			{header: "Remote-Name", of: displayName},
			{header: "Remote-Groups", of: group},
		},
	},
	"oauth2-proxy": {
		family: []string{
			"x-forwarded-user", "x-forwarded-email", "x-forwarded-groups", "x-forwarded-preferred-username",
			"x-forwarded-access-token", "x-auth-request-*",
		},
		fields: []extraField{
			{header: "X-Forwarded-User", twin: "X-Auth-Request-User", of: login},
			{header: "X-Forwarded-Email", twin: "X-Auth-Request-Email", of: address},
			// Apps look users up by this one too, so it is never the name, which its user chooses.
			{header: "X-Forwarded-Preferred-Username", twin: "X-Auth-Request-Preferred-Username", of: login},
			{header: "X-Forwarded-Groups", twin: "X-Auth-Request-Groups", of: group},
		},
	},
	"grafana": {
		family: []string{"x-webauth-*"},
		fields: []extraField{
			{header: "X-Webauth-User", of: login},
			{header: "X-Webauth-Email", of: address},
			{header: "X-Webauth-Name", of: displayName},
			{header: "X-Webauth-Groups", of: group},
		},
	},
}

// address is left out on a host that admits several accounts. These apps know no tenants, and
// would take one address in two accounts for one user.
func address(p *session.Principal, host account.Host) string {
	if host.Account == nil {
		return ""
	}
	return escape(p.Email)
}

func login(p *session.Principal, host account.Host) string {
	if email := address(p, host); email != "" {
		return email
	}
	return p.UserID
}

func displayName(p *session.Principal, _ account.Host) string { return escape(p.Name) }

func group(p *session.Principal, _ account.Host) string { return p.Role }

// SendPreset also sends the headers of a convention, such as remote-user.
func (g *Gate) SendPreset(name string) error {
	p, known := presets[strings.ToLower(name)]
	if !known {
		return fmt.Errorf("unknown preset %q; the presets are %s", name, strings.Join(slices.Sorted(maps.Keys(presets)), ", "))
	}
	g.extras.owned = append(g.extras.owned, p.family...)
	g.extras.fields = append(g.extras.fields, p.fields...)
	return nil
}
