package userfile

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"github.com/tenantgate/tenantgate/core/password"
)

// A field is something that a file can say about a user.
type field int

const (
	unknownField field = iota
	emailField
	loginField
	nameField
	firstNameField
	lastNameField
	roleField
	hashField
	accountField
	verifiedField
	verifierField
	statusField
	enabledField
	disabledField
	fieldCount
)

// fields holds the names of columns and keys in every format, as fold leaves them.
var fields = byWord(map[field]string{
	emailField:     "email emailaddress mail mailaddress useremail primaryemail",
	loginField:     "username user login loginname",
	nameField:      "name fullname displayname",
	firstNameField: "firstname givenname",
	lastNameField:  "lastname familyname surname",
	roleField:      "role rolename userrole",
	hashField:      "passwordhash hash hashedpassword password encryptedpassword passworddigest",
	accountField:   "account accountslug tenant workspace",
	verifiedField:  "verified emailverified isverified isemailverified confirmed emailconfirmed",
	verifierField:  "verifiedby",
	statusField:    "status userstatus",
	enabledField:   "enabled isenabled active isactive",
	disabledField:  "disabled isdisabled blocked isblocked suspended inactive",
})

var (
	truths    = byWord(map[bool]string{true: "true t yes y on 1", false: "false f no n off 0"})
	verifiers = map[string]string{"mailbox": "mailbox", "operator": "operator", "account": "account"}
	statuses  = byWord(map[string]string{
		"active":   "active enabled",
		"disabled": "disabled inactive blocked suspended",
		"archived": "archived",
	})
)

func byWord[T comparable](lists map[T]string) map[string]T {
	meanings := map[string]T{}
	for meaning, list := range lists {
		for word := range strings.FieldsSeq(list) {
			meanings[word] = meaning
		}
	}
	return meanings
}

func fieldNamed(name string) field { return fields[fold(name)] }

// fold drops case, spaces and the punctuation found in headers: "E-Mail *" is "email".
func fold(name string) string {
	return strings.Map(func(c rune) rune {
		if isBlank(c) || strings.ContainsRune("-_.*?()", c) {
			return -1
		}
		return unicode.ToLower(c)
	}, name)
}

// user collects what one entry says, and the first mistake in it.
type user struct {
	values, names [fieldCount]string
	err           error
	// verbatim is set where a program quoted the names, so that whatever is in one was meant.
	verbatim bool
	// nameIsWhole is set where the file's shape rules out that its "name" is half of one.
	nameIsWhole bool
}

// set takes a field's value, under the name that the file has for it.
func (u *user) set(f field, name, value string) {
	value = trim(value)
	isName := f == nameField || f == firstNameField || f == lastNameField
	lineBreak := strings.IndexAny(value, "\r\n")
	suspect := !isName || !u.verbatim
	switch {
	case f == unknownField, value == "":
	// A name may have several lines, but an address or a hash on a later one is a swallowed row.
	case suspect && lineBreak >= 0 && (!isName || strings.ContainsAny(value[lineBreak:], "@$")):
		u.fail("%q holds a line break: is a quote left open?", name)
	case suspect && strings.ContainsFunc(value, func(c rune) bool { return unicode.IsControl(c) && !unicode.IsSpace(c) }):
		u.fail("%q holds a control character", name)
	case u.values[f] != "" && u.values[f] != value:
		u.fail("%q and %q mean the same and disagree: remove one", u.names[f], name)
	default:
		u.values[f], u.names[f] = value, name
	}
}

func (u *user) fail(format string, args ...any) {
	if u.err == nil {
		u.err = fmt.Errorf(format, args...)
	}
}

func (u *user) record() (Record, error) {
	v := &u.values
	r := Record{
		Email:        cmp.Or(v[emailField], v[loginField]),
		Name:         u.name(),
		Role:         v[roleField],
		PasswordHash: v[hashField],
		Account:      v[accountField],
		Verified:     choose(u, verifiedField, truths, true, "true or false"),
		VerifiedBy:   choose(u, verifierField, verifiers, "", "mailbox, operator or account"),
		Status:       choose(u, statusField, statuses, "active", "active, disabled or archived"),
	}
	enabled := choose(u, enabledField, truths, true, "true or false")
	disabled := choose(u, disabledField, truths, false, "true or false")
	if r.Status == "active" && (disabled || !enabled) {
		r.Status = "disabled"
	}
	if strings.HasPrefix(r.PasswordHash, "!") { // Django's mark for a user without a password
		r.PasswordHash = ""
	}
	switch {
	case u.err != nil:
		return r, u.err
	case r.VerifiedBy != "" && !r.Verified:
		return r, fmt.Errorf("%q is false, so %q must be empty", u.names[verifiedField], u.names[verifierField])
	case r.Email == "":
		return r, errors.New("the user has no email address or user name")
	case strings.ContainsFunc(r.Email, isBlank), strings.ContainsAny(r.Email, ",;"):
		return r, errors.New("the email address or user name holds a space, a comma or a semicolon")
	case r.PasswordHash != "":
		return r, password.Check(r.PasswordHash)
	}
	return r, nil
}

// choose reads a field whose value is one of a few words.
func choose[T any](u *user, f field, words map[string]T, otherwise T, want string) T {
	const longestQuoted = 12 // a longer value may be a hash in the wrong column
	value := u.values[f]
	meaning, known := words[strings.ToLower(value)]
	switch {
	case known:
		return meaning
	case len(value) > longestQuoted:
		u.fail("%q must be %s", u.names[f], want)
	case value != "":
		u.fail("%q must be %s, not %q", u.names[f], want, value)
	}
	return otherwise
}
