package gate

import (
	"net/http"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

// fields are what the upstream is told, each as a header and as the tail of a placeholder.
var fields = [...]struct {
	name, header string
	of           func(*session.Principal) string
}{
	{"user.id", "X-Auth-User-Id", func(p *session.Principal) string { return p.UserID }},
	{"user.email", "X-Auth-User-Email", func(p *session.Principal) string { return escape(p.Email) }},
	{"user.name", "X-Auth-User-Name", func(p *session.Principal) string { return escape(p.Name) }},
	{"user.role", "X-Auth-User-Role", func(p *session.Principal) string { return p.Role }},
	{"user.permissions", "X-Auth-User-Permissions", (*session.Principal).PermissionList},
	{"account.id", "X-Auth-Account-Id", func(p *session.Principal) string { return p.AccountID }},
	{"account.slug", "X-Auth-Account-Slug", func(p *session.Principal) string { return p.AccountSlug }},
	{"account.code", "X-Auth-Account-Code", func(p *session.Principal) string { return p.AccountCode }},
	{"account.organization", "X-Auth-Account-Organization", func(p *session.Principal) string { return p.OrganizationID }},
}

// setIdentity sets the request id, and the identity headers unless p is nil.
func setIdentity(h http.Header, p *session.Principal, requestID string) {
	// One array backs all the values. It is not shared, because later handlers edit values in place.
	values := new([len(fields) + 1]string)
	values[len(fields)] = requestID
	h[web.RequestIDHeader] = values[len(fields):]
	if p == nil {
		return
	}
	for i := range fields {
		values[i] = fields[i].of(p)
		h[fields[i].header] = values[i : i+1 : i+1]
	}
}

// Field returns the value of a placeholder's tail, such as user.email. For a stranger only the
// host's account has values, so that a public path can still pick the account's upstream.
func Field(name string, p *session.Principal, host account.Host) (value string, known bool) {
	if p == nil {
		p = &session.Principal{}
		if a := host.Account; a != nil {
			p.AccountID, p.AccountSlug, p.AccountCode = a.ID, a.Slug, a.Code
		}
	}
	if at := fieldIndex(name); at >= 0 {
		return fields[at].of(p), true
	}
	return "", false
}

func fieldIndex(name string) int {
	for i := range fields {
		if fields[i].name == name {
			return i
		}
	}
	return -1
}

func fieldNames() (names []string) {
	for _, f := range fields {
		names = append(names, f.name)
	}
	return names
}

// escape percent-encodes % and every byte that is not printable ASCII.
func escape(text string) string {
	const digits = "0123456789ABCDEF"
	var out []byte
	for i := range len(text) {
		switch c := text[i]; {
		case c < ' ' || c > '~' || c == '%':
			if out == nil {
				out = append(make([]byte, 0, 3*len(text)), text[:i]...)
			}
			out = append(out, '%', digits[c>>4], digits[c&15])
		case out != nil:
			out = append(out, c)
		}
	}
	if out == nil {
		return text
	}
	return string(out)
}
