package account

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/password"
)

// The sign-in methods that a policy can allow.
const (
	MethodPassword = "password"
	MethodCode     = "code"
	MethodPasskey  = "passkey"
	MethodSSO      = "sso"
)

// What a policy can do about a suspicious sign-in, from the mildest.
const (
	SuspiciousOff     = "off"
	SuspiciousNotify  = "notify"
	SuspiciousApprove = "approve"
)

var (
	methods          = []string{MethodPassword, MethodCode, MethodPasskey, MethodSSO}
	suspiciousLevels = []string{SuspiciousOff, SuspiciousNotify, SuspiciousApprove}
)

// Policy says how users sign in. A field left out is inherited: by the operator's policy from the
// defaults, and by an account's from the operator's.
type Policy struct {
	// The fewest characters in a new password. Default: 8.
	PasswordMinLength int `json:"password_min_length,omitzero"`
	// What a new password must contain, of upper, lower, digit and special. Default: all four.
	PasswordClasses []string `json:"password_classes,omitzero"`
	// The allowed first factors, of password, code, passkey and sso. Default: all four.
	Methods []string `json:"methods,omitzero"`
	// How many wrong passwords lock a user out. Default: 5.
	LockoutAttempts int `json:"lockout_attempts,omitzero"`
	// How long a lockout lasts. Default: 5m.
	LockoutDuration Duration `json:"lockout_duration,omitzero"`
	// Whether every user needs a second factor.
	RequireMFA bool `json:"require_mfa,omitzero"`
	// Whether an unknown device needs a mailed code.
	DeviceApproval bool `json:"device_approval,omitzero"`
	// What a suspicious sign-in leads to: off, notify or approve. Default: off.
	SuspiciousLogin string `json:"suspicious_login,omitzero"`
	// Whether a user has at most one session.
	SingleSession bool `json:"single_session,omitzero"`
	// How long a session may go unused. Default: no limit.
	IdleTimeout Duration `json:"idle_timeout,omitzero"`
}

// StrictPolicy returns what `policy strict` turns on.
func StrictPolicy() Policy {
	return Policy{DeviceApproval: true, SuspiciousLogin: SuspiciousApprove, SingleSession: true, IdleTimeout: Duration(time.Hour)}
}

// WithDefaults fills in what the operator left out.
func (p Policy) WithDefaults() Policy {
	p.PasswordMinLength = cmp.Or(p.PasswordMinLength, 8)
	p.LockoutAttempts = cmp.Or(p.LockoutAttempts, 5)
	p.LockoutDuration = cmp.Or(p.LockoutDuration, Duration(5*time.Minute))
	p.SuspiciousLogin = cmp.Or(p.SuspiciousLogin, SuspiciousOff)
	if p.PasswordClasses == nil {
		p.PasswordClasses = classNames()
	}
	if p.Methods == nil {
		p.Methods = methods
	}
	return p
}

// Clean returns the policy with its words in lower case, or the first field that is wrong.
func (p Policy) Clean() (Policy, error) {
	var err error
	if p.PasswordClasses, err = among("password_classes", p.PasswordClasses, classNames()); err != nil {
		return p, err
	}
	if p.Methods, err = among("methods", p.Methods, methods); err != nil {
		return p, err
	}
	p.SuspiciousLogin = lower(p.SuspiciousLogin)
	switch {
	case p.Methods != nil && len(p.Methods) == 0:
		err = fault.Invalid("methods", "methods must allow at least one way to sign in.")
	case p.SuspiciousLogin != "" && !slices.Contains(suspiciousLevels, p.SuspiciousLogin):
		err = fault.Invalid("suspicious_login", "suspicious_login must be off, notify or approve.")
	case p.PasswordMinLength < 0 || p.PasswordMinLength > password.MaxLength/4:
		err = fault.Invalid("password_min_length", "password_min_length must be between 1 and %d.", password.MaxLength/4)
	case p.LockoutAttempts < 0:
		err = fault.Invalid("lockout_attempts", "lockout_attempts must be at least 1.")
	}
	return p, err
}

func among(field string, words, allowed []string) ([]string, error) {
	if words == nil {
		return nil, nil
	}
	clean := []string{}
	for _, word := range words {
		if word = lower(word); !slices.Contains(allowed, word) {
			return nil, fault.Invalid(field, "%s takes %s, not %.40q.", field, strings.Join(allowed, ", "), word)
		} else if !slices.Contains(clean, word) {
			clean = append(clean, word)
		}
	}
	return clean, nil
}

// Tighten returns the stricter of p and an account's own policy, field by field.
func (p Policy) Tighten(own Policy) Policy {
	p.PasswordMinLength = max(p.PasswordMinLength, own.PasswordMinLength)
	p.LockoutAttempts = leastSet(p.LockoutAttempts, own.LockoutAttempts)
	p.LockoutDuration = max(p.LockoutDuration, own.LockoutDuration)
	p.IdleTimeout = leastSet(p.IdleTimeout, own.IdleTimeout)
	p.RequireMFA = p.RequireMFA || own.RequireMFA
	p.DeviceApproval = p.DeviceApproval || own.DeviceApproval
	p.SingleSession = p.SingleSession || own.SingleSession
	if slices.Index(suspiciousLevels, own.SuspiciousLogin) > slices.Index(suspiciousLevels, p.SuspiciousLogin) {
		p.SuspiciousLogin = own.SuspiciousLogin
	}
	for _, class := range own.PasswordClasses {
		if !slices.Contains(p.PasswordClasses, class) {
			p.PasswordClasses = append(slices.Clip(p.PasswordClasses), class)
		}
	}
	if own.Methods != nil {
		p.Methods = slices.DeleteFunc(slices.Clone(p.Methods), func(m string) bool { return !own.Allows(m) })
	}
	return p
}

// Allows reports whether a sign-in method is among the policy's.
func (p Policy) Allows(method string) bool { return slices.Contains(p.Methods, method) }

// leastSet returns the smaller of two limits, where zero means no limit.
func leastSet[T int | Duration](a, b T) T {
	if a == 0 || b == 0 {
		return max(a, b)
	}
	return min(a, b)
}

// Policy returns the policy in force for an account.
func (s *Service) Policy(a Account) Policy { return s.BasePolicy.Tighten(a.Policy) }
