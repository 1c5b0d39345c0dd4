package account

import (
	"net/mail"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/tenantgate/tenantgate/core/fault"
)

const (
	maxEmailBytes = 254
	maxNameRunes  = 200
)

// ParseEmail trims an address and takes its case away. The result is how it is stored and compared.
func ParseEmail(text string) (string, error) {
	email := lower(text)
	if email == "" {
		return "", fault.Invalid("email", "An email address is required.")
	}
	unprintable := func(r rune) bool { return r == ' ' || r == utf8.RuneError || !unicode.IsPrint(r) }
	if len(email) <= maxEmailBytes && !strings.ContainsFunc(email, unprintable) {
		// Equality rules out display names, comments and quoting, which give one mailbox many spellings.
		if parsed, err := mail.ParseAddress(email); err == nil && parsed.Address == email {
			return email, nil
		}
	}
	return "", fault.Invalid("email", "That is not an email address, such as pat@example.com.")
}

// ParseName trims the name of a user, an account or a thing. It may be empty.
func ParseName(field, text string) (string, error) {
	name := strings.TrimSpace(text)
	if !utf8.ValidString(name) || strings.ContainsRune(name, 0) {
		return "", fault.Invalid(field, "A name must be UTF-8 text.")
	}
	if utf8.RuneCountInString(name) > maxNameRunes {
		return "", fault.Invalid(field, "A name has at most %d characters.", maxNameRunes)
	}
	return name, nil
}

// lower trims and lower-cases. It leaves alone the letters that do not come back when
// upper-cased again, or the Kelvin sign would pass for a k and fold two mailboxes into one.
func lower(text string) string {
	return strings.Map(func(r rune) rune {
		if l := unicode.ToLower(r); unicode.ToUpper(l) == r {
			return l
		}
		return r
	}, strings.TrimSpace(text))
}
