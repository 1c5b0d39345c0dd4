package settings

import (
	"cmp"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/signin"
)

var methodNames = map[string]string{
	account.MethodPassword:  "a password",
	account.MethodCode:      "a mailed code",
	account.MethodPasskey:   "a passkey",
	account.MethodSSO:       "single sign-on",
	signin.MethodAccountSSO: "single sign-on",
	// A sign-in can also fail at a step.
	"totp":   "an authenticator or recovery code",
	"device": "a mailed code for a new device",
}

// methodName ends the phrase "signed in with".
func methodName(method string) string { return cmp.Or(methodNames[method], method) }

func deviceIcon(name string) string {
	if strings.HasSuffix(name, "iOS") || strings.HasSuffix(name, "Android") {
		return "phone"
	}
	return "device"
}

// actionName puts an audit event's action into words for the user whom it is about.
func actionName(action string) string {
	if action == "user.created" {
		return "Joined"
	}
	return shell.ActionName(action)
}
