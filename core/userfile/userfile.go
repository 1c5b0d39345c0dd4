// Package userfile reads and writes lists of users, ours and other systems', one user at a time.
// Start with [NewReader] or [NewWriter].
// Whether an address, a role or an account is acceptable, or appears twice, is for the importer to say.
package userfile

import (
	"fmt"
	"slices"
	"strings"
)

// maxSize is the largest file, in bytes.
const maxSize = 256 << 20

// Record is one user. Text is trimmed, and otherwise as the file has it.
type Record struct {
	Line         int    `json:"-"`     // where the user begins, from 1
	Email        string `json:"email"` // may be a bare user name
	Name         string `json:"name,omitempty"`
	Role         string `json:"role,omitempty"`
	PasswordHash string `json:"password_hash,omitempty"` // empty, or accepted by password.Check
	Account      string `json:"account,omitempty"`
	Verified     bool   `json:"verified"`              // true unless the file says otherwise
	Status       string `json:"status"`                // "active" unless the file says "disabled" or "archived"
	VerifiedBy   string `json:"verified_by,omitempty"` // "mailbox", "operator", "account", or empty if the file does not say
}

// Error is something wrong with a file. It never quotes a password hash.
type Error struct {
	Line  int // 0 if it concerns the whole file
	Cause string
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return e.Cause
	}
	return fmt.Sprintf("line %d: %s", e.Line, e.Cause)
}

func errorAt(line int, format string, args ...any) error {
	return &Error{Line: line, Cause: fmt.Sprintf(format, args...)}
}

// Format is a kind of file.
type Format string

// The formats that can be read. The first four can be written as well.
const (
	CSV      Format = "csv"    // with commas, semicolons, tabs or bars
	TSV      Format = "tsv"    // written with tabs, and read as CSV
	JSON     Format = "json"   // ours and Auth0's
	NDJSON   Format = "ndjson" // ours and Auth0's
	Keycloak Format = "keycloak"
	Authelia Format = "authelia"
	Htpasswd Format = "htpasswd"
)

// ParseFormat reads a format's name, in any case. "jsonl" is NDJSON, and an empty name
// stays empty.
func ParseFormat(name string) (Format, error) {
	f := Format(strings.ToLower(trim(name)))
	switch {
	case f == "jsonl":
		return NDJSON, nil
	case slices.Contains([]Format{"", CSV, TSV, JSON, NDJSON, Keycloak, Authelia, Htpasswd}, f):
		return f, nil
	}
	return "", fmt.Errorf("unknown format %q: use csv, tsv, json, ndjson, keycloak, authelia or htpasswd", name)
}
