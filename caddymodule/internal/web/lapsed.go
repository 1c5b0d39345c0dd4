package web

import "github.com/tenantgate/tenantgate/core/session"

// Lapsed returns, for a logout, who held a credential that [session.Ended] refuses: the refresh
// token if one is given, and otherwise our bearer token or the cookies.
func (v *Visit) Lapsed(refresh string) (p *session.Principal, byCookie bool, err error) {
	tokens := []string{refresh}
	if v.auth.Bearer != "" {
		bearer, _ := BearerToken(v.auth.Bearer)
		tokens = append(tokens, bearer)
	} else if byCookie = v.auth.done; byCookie {
		tokens = append(v.AllCookies(RefreshCookie), v.AllCookies(AccessCookie)...)
	}
	p, err = v.Sessions.Lapsed(v.Context(), tokens...)
	return p, byCookie, err
}
