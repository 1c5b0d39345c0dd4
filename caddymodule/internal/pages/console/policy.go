package console

import (
	"slices"
	"strconv"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
)

var policyRoutes = []route{{form, "/{account}/policy", web.ManagesAccount, editPolicy}}

var (
	methodOptions = []view.Option{
		{Value: account.MethodPassword, Label: "Password"},
		{Value: account.MethodCode, Label: "Mailed code"},
		{Value: account.MethodPasskey, Label: "Passkey"},
		{Value: account.MethodSSO, Label: "Single sign-on", Hint: "Tick only this to enforce it. An owner or superadmin can still get in with a mailed code."},
	}
	classOptions = []view.Option{
		{Value: "upper", Label: "An upper-case letter"}, {Value: "lower", Label: "A lower-case letter"},
		{Value: "digit", Label: "A digit"}, {Value: "special", Label: "A symbol"},
	}
	suspiciousOptions = []view.Option{
		{Value: account.SuspiciousOff, Label: "Let it in"},
		{Value: account.SuspiciousNotify, Label: "Let it in, and tell the user by mail"},
		{Value: account.SuspiciousApprove, Label: "Hold it until the user approves by mail"},
	}
)

// editPolicy offers only what tightens the gateway's policy.
func editPolicy(v *visit) error {
	base := v.Accounts.BasePolicy
	mildest := slices.IndexFunc(suspiciousOptions, func(o view.Option) bool { return o.Value == base.SuspiciousLogin })
	page := v.page("Sign-in policy", data{
		"Gateway": base, "Own": v.managed.Policy, "InForce": v.Accounts.Policy(v.managed),
		"Methods":    slices.DeleteFunc(slices.Clone(methodOptions), func(o view.Option) bool { return !base.Allows(o.Value) }),
		"Classes":    slices.DeleteFunc(slices.Clone(classOptions), func(o view.Option) bool { return slices.Contains(base.PasswordClasses, o.Value) }),
		"Suspicious": suspiciousOptions[mildest:],
	})
	return v.Form("console-policy.html", page, func() error {
		_, err := v.Accounts.Update(v.Ctx, v.actor, v.managed.ID, account.Change{Policy: v.policyPatch(base)})
		return v.done(err, v.at("/policy"), "The policy is saved.")
	})
}

// policyPatch reads the form. Whatever is empty, or is the gateway's choice, is inherited.
func (v *visit) policyPatch(base account.Policy) account.PolicyPatch {
	patch, form := account.Policy{}.Patch(), v.R.PostForm
	for _, key := range []string{"password_min_length", "lockout_attempts", "lockout_duration", "idle_timeout"} {
		text := strings.Join(strings.Fields(form.Get(key)), "")
		if n, err := strconv.Atoi(text); err == nil {
			patch[key] = n
		} else if text != "" {
			patch[key] = text
		}
	}
	for _, key := range []string{"require_mfa", "device_approval", "single_session"} {
		if form.Has(key) {
			patch[key] = true
		}
	}
	if chosen := form["methods"]; len(chosen) != len(base.Methods) {
		patch["methods"] = append([]string{}, chosen...)
	}
	if more := form["password_classes"]; more != nil {
		patch["password_classes"] = slices.Concat(base.PasswordClasses, more)
	}
	if level := form.Get("suspicious_login"); level != "" && level != base.SuspiciousLogin {
		patch["suspicious_login"] = level
	}
	return patch
}
