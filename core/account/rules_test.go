package account

import (
	"slices"
	"testing"
	"time"
)

func TestCodesRunInSequenceAndPassOverSY(t *testing.T) {
	const beforeSY = ((18*26 + 24) * 10000) - 1
	for n, want := range map[int64]string{1: "AA0001", 9999: "AA9999", 10000: "AB0000", beforeSY: "SX9999", beforeSY + 1: "SZ0000", 675*10000 - 1: "ZZ9999", 675 * 10000: ""} {
		if got, err := code(n); got != want || (err != nil) != (want == "") {
			t.Errorf("code %d is %q (%v), want %q", n, got, err, want)
		}
	}
}

func TestAddressesLoseTheirCaseButNeverFoldTogether(t *testing.T) {
	for text, want := range map[string]string{
		" Pat@Example.COM\n": "pat@example.com", "ZOË@example.com": "zoë@example.com", "a.b+c@example.com": "a.b+c@example.com",
		"\u212Aim@example.com": "\u212Aim@example.com", "İ@example.com": "İ@example.com",
		"": "", "pat": "", "a@b@example.com": "", "a@example.com, b@example.com": "", "Pat <pat@example.com>": "",
		`"pat"@example.com`: "", "pat@example.com (Pat)": "", "pat@example.com\r\nBcc: x@example.com": "", "pa\u200bt@example.com": "", "\xff@example.com": "",
	} {
		if got, err := ParseEmail(text); got != want || (err != nil) != (want == "") {
			t.Errorf("%q became %q (%v), want %q", text, got, err, want)
		}
	}
}

func TestSlugsHaveAShape(t *testing.T) {
	for text, want := range map[string]string{" Acme-2 ": "acme-2", "abc": "abc", "ab": "", "2nd": "", "a_b": "", "a.b": "", "AB1234": "", "ab12345": "ab12345"} {
		if got, _ := ParseSlug("slug", text); got != want {
			t.Errorf("%q became %q, want %q", text, got, want)
		}
	}
}

func TestWildcardsCoverOnlyTheirCategory(t *testing.T) {
	held := Permissions{"user.*", "audit.read"}
	for permission, want := range map[string]bool{"user.read": true, "user.*": true, "audit.read": true, "audit.*": false, "users.read": false, "*": false} {
		if held.Has(permission) != want || !(Permissions{"*"}).Has(permission) {
			t.Errorf("%s: want %v", permission, want)
		}
	}
	if got := held.Intersect(Permissions{"user.read", "audit.*", "role.manage"}); !slices.Equal(got, Permissions{"audit.read", "user.read"}) {
		t.Errorf("both allow %v", got)
	}
}

func TestAnAccountsPolicyCannotLoosen(t *testing.T) {
	base := StrictPolicy().WithDefaults()
	base.Methods = []string{MethodPassword, MethodCode}
	got := base.Tighten(Policy{
		PasswordMinLength: 4, PasswordClasses: []string{}, Methods: []string{MethodCode, MethodSSO}, LockoutAttempts: 50,
		LockoutDuration: Duration(time.Second), SuspiciousLogin: SuspiciousOff, IdleTimeout: Duration(day),
	})
	if got.PasswordMinLength != 8 || len(got.PasswordClasses) != 4 || !slices.Equal(got.Methods, []string{MethodCode}) || got.LockoutAttempts != 5 ||
		got.LockoutDuration != base.LockoutDuration || got.SuspiciousLogin != SuspiciousApprove || got.IdleTimeout != base.IdleTimeout || !got.SingleSession {
		t.Errorf("got %+v", got)
	}
}
