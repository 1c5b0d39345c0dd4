package web

import (
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
)

// CSRFHeader is where a script repeats the CSRF cookie.
const CSRFHeader = "X-Csrf-Token"

// CSRFToken returns the browser's CSRF token, and sets its cookie if there is none.
func (v *Visit) CSRFToken() string {
	if v.csrf == "" {
		if v.csrf = v.currentCSRF(); v.csrf != v.Cookie(CSRFCookie) {
			v.SetCookie(CSRFCookie, v.csrf, 0)
		}
	}
	return v.csrf
}

// currentCSRF keeps the token that the browser has, since other tabs hold forms with it.
func (v *Visit) currentCSRF() string {
	if v.csrf != "" {
		return v.csrf
	}
	if token := v.Cookie(CSRFCookie); wellFormedID(token) {
		return token
	}
	return secret.Token()
}

// CheckCSRF returns nil if a write comes from our own origin and repeats the CSRF cookie.
func (v *Visit) CheckCSRF(token string) error {
	if err := v.Origins.Check(v.R); err != nil {
		return err
	}
	for cookie := range v.Cookies(CSRFCookie) {
		if secret.Equal(cookie, token) {
			return nil
		}
	}
	return fault.New(fault.CSRFFailed, "The CSRF token is missing or does not match the tg_csrf cookie; reload the page and try again.")
}
