package mfa

import (
	"net/url"
	"strings"
	"time"

	"github.com/pquerna/otp/hotp"

	"github.com/tenantgate/tenantgate/core/secret"
)

// Some apps ignore the parameters of an otpauth URI, so codes are SHA-1, six digits and 30 seconds.
const (
	totpDigits = 6
	totpPeriod = 30
)

// newSecret returns 160 random bits in base32.
func newSecret() string { return secret.Code("ABCDEFGHIJKLMNOPQRSTUVWXYZ234567", 32) }

// matchStep returns the time step whose code was given. It allows one step either way, for a
// clock that drifts or a slow hand.
func matchStep(key, code string, now time.Time) (step int64, ok bool) {
	current := now.Unix() / totpPeriod
	for step = current + 1; step >= max(current-1, 0); step-- {
		if want, err := hotp.GenerateCode(key, uint64(step)); err == nil && secret.Equal(want, code) { //nolint:gosec // not negative
			return step, true
		}
	}
	return 0, false
}

// keyURI returns what an authenticator app scans. Apps split the label at a colon, and read + as
// itself. The issuer is cut short so that the QR code stays easy to scan.
func keyURI(issuer, email, key string) string {
	escape := func(text string) string {
		return strings.ReplaceAll(url.QueryEscape(strings.ReplaceAll(text, ":", " ")), "+", "%20")
	}
	runes := []rune(issuer)
	issuer = escape(string(runes[:min(len(runes), 40)]))
	return "otpauth://totp/" + issuer + ":" + escape(email) + "?secret=" + key + "&issuer=" + issuer
}
