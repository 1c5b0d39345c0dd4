package settings

import (
	"cmp"
	"strings"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/signin"
)

var methodNames = map[string]string{
	account.MethodPassword:  "a password",
	account.MethodCode:      "a mailed code",
	account.MethodPasskey:   "a passkey",
	account.MethodSSO:       "single sign-on",
	signin.MethodAccountSSO: "single sign-on",
}

// methodName ends the phrase "signed in with".
func methodName(method string) string { return cmp.Or(methodNames[method], method) }

func deviceIcon(name string) string {
	if strings.HasSuffix(name, "iOS") || strings.HasSuffix(name, "Android") {
		return "phone"
	}
	return "device"
}

var actionNames = map[string]string{
	"signin.succeeded":       "Signed in",
	"signin.switched":        "Switched to this account",
	"signin.failed":          "Sign-in failed",
	"signin.held":            "Sign-in held for approval",
	"signin.suspicious":      "Unusual sign-in",
	"session.logout":         "Signed out",
	"session.logout_all":     "Signed out everywhere",
	"user.created":           "Joined",
	"user.updated":           "Name, role or status changed",
	"user.verified":          "Address verified",
	"totp.enrolled":          "Authenticator app added",
	"totp.disabled":          "Authenticator app removed",
	"device.revoked":         "Trusted device removed",
	"recovery_codes.renewed": "New recovery codes made",
}

var actionWords = strings.NewReplacer("api_key", "API key", "signin", "sign-in", "mfa", "second factor", ".", " ", "_", " ")

// actionName puts an audit event's action into words. Most read well enough as they are.
func actionName(action string) string {
	words := cmp.Or(actionNames[action], actionWords.Replace(action), "event")
	return strings.ToUpper(words[:1]) + words[1:]
}
