package account

import (
	"time"

	"github.com/tenantgate/tenantgate/core/audit"
)

// UserStatus says whether a user may sign in.
type UserStatus string

// The statuses of a user.
const (
	UserActive   UserStatus = "active"
	UserDisabled UserStatus = "disabled"
	UserArchived UserStatus = "archived"
)

// Verifier says who vouched for a user's address.
type Verifier string

// Those who can vouch for an address.
const (
	ByNobody   Verifier = ""
	ByMailbox  Verifier = "mailbox"
	ByOperator Verifier = "operator"
	ByAccount  Verifier = "account" // the account's own provider; worth nothing outside it
)

// User is one address in one account.
type User struct {
	ID           string
	AccountID    string
	Email        string
	Name         string
	Role         string
	Status       UserStatus
	VerifiedBy   Verifier
	PasswordHash string // empty if the user has no password

	// Epoch counts the times that the user was signed out everywhere. Tickets, proofs and sessions
	// hold the epoch that they began in, so one write voids them all, even one being made just then.
	Epoch int64

	RegisteredOn string // digest of the device that registered, until the address is verified
	LastLoginAt  time.Time
	CreatedAt    time.Time
}

// Verified reports whether anyone has vouched for the address.
func (u User) Verified() bool { return u.VerifiedBy != ByNobody }

// OwnsMailbox reports whether the address counts outside the user's own account.
func (u User) OwnsMailbox() bool { return u.VerifiedBy == ByMailbox || u.VerifiedBy == ByOperator }

// SignOutEverywhere ends the user's sessions, and takes the user out of every sign-in and ticket.
func (u *User) SignOutEverywhere() { u.Epoch++ }

// Party returns the user as the audit log names it.
func (u User) Party() audit.Party { return audit.Party{ID: u.ID, Name: u.Email} }

// Did returns the event of a user acting on itself. Detail is keys and values in turn.
func (u User) Did(action string, detail ...string) audit.Event {
	return audit.Event{AccountID: u.AccountID, Action: action, Actor: u.Party(), Target: u.Party(), Detail: pairs(detail)}
}

func pairs(detail []string) map[string]string {
	m := make(map[string]string, len(detail)/2)
	for i := 0; i+1 < len(detail); i += 2 {
		m[detail[i]] = detail[i+1]
	}
	return m
}

// Member is a user with its account.
type Member struct {
	User    User
	Account Account
}

// PasswordHashes lists the members' hashes, in order.
func PasswordHashes(members []Member) []string {
	hashes := make([]string, len(members))
	for i, m := range members {
		hashes[i] = m.User.PasswordHash
	}
	return hashes
}
