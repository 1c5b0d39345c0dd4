package account

import (
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/password"
)

var classes = []struct {
	name, code, need string
	has              func(rune) bool
}{
	{"upper", "password_no_uppercase", "an upper-case letter", unicode.IsUpper},
	{"lower", "password_no_lowercase", "a lower-case letter", unicode.IsLower},
	{"digit", "password_no_digit", "a digit", unicode.IsDigit},
	{"special", "password_no_special", "a symbol", func(r rune) bool { return !unicode.IsLetter(r) && !unicode.IsDigit(r) }},
}

func classNames() []string {
	names := make([]string, len(classes))
	for i, class := range classes {
		names[i] = class.name
	}
	return names
}

// CheckPassword returns [fault.WeakPassword], with all that is missing, unless a new password meets the policy.
func (p Policy) CheckPassword(field, text string) error {
	if len(text) > password.MaxLength {
		return fault.Invalid(field, "A password has at most %d bytes.", password.MaxLength)
	}
	var needs []string
	var fields []fault.Field
	lacks := func(code, need string) {
		needs = append(needs, need)
		fields = append(fields, fault.Field{Field: field, Code: code, Message: "The password needs " + need + "."})
	}
	if utf8.RuneCountInString(text) < p.PasswordMinLength {
		lacks("password_too_short", fmt.Sprintf("at least %d characters", p.PasswordMinLength))
	}
	for _, class := range classes {
		if slices.Contains(p.PasswordClasses, class.name) && !strings.ContainsFunc(text, class.has) {
			lacks(class.code, class.need)
		}
	}
	if needs == nil {
		return nil
	}
	weak := fault.New(fault.WeakPassword, "The password needs %s.", list(needs))
	weak.Fields = fields
	return weak
}

// PasswordHint says in a sentence what a new password needs.
func (p Policy) PasswordHint() string {
	var needs []string
	for _, class := range classes {
		if slices.Contains(p.PasswordClasses, class.name) {
			needs = append(needs, class.need)
		}
	}
	if needs == nil {
		return fmt.Sprintf("At least %d characters.", p.PasswordMinLength)
	}
	return fmt.Sprintf("At least %d characters, with %s.", p.PasswordMinLength, list(needs))
}

// list joins one or more phrases as a sentence would.
func list(phrases []string) string {
	last := len(phrases) - 1
	if last == 0 {
		return phrases[0]
	}
	return strings.Join(phrases[:last], ", ") + " and " + phrases[last]
}
