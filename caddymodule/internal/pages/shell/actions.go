package shell

import (
	"cmp"
	"strings"
)

var actionNames = map[string]string{
	"signin.succeeded":       "Signed in",
	"signin.switched":        "Switched to this account",
	"signin.held":            "Sign-in held for approval",
	"signin.suspicious":      "Unusual sign-in",
	"session.logout":         "Signed out",
	"session.logout_all":     "Signed out everywhere",
	"user.updated":           "Name, role or status changed",
	"user.verified":          "Address verified",
	"totp.enrolled":          "Authenticator app added",
	"totp.disabled":          "Authenticator app removed",
	"device.revoked":         "Trusted device removed",
	"recovery_codes.renewed": "New recovery codes made",
}

var actionWords = strings.NewReplacer("api_key", "API key", "signin", "sign-in", "mfa", "second factor", ".", " ", "_", " ")

// ActionName puts an audit event's action into words. Most read well enough as they are.
func ActionName(action string) string {
	words := cmp.Or(actionNames[action], actionWords.Replace(action), "event")
	return strings.ToUpper(words[:1]) + words[1:]
}
