// Package session keeps a user signed in to one account. Start with [Service.Check], which the
// gate calls on every request, and [Service.Open]. Proving who the user is belongs to signin;
// cookies belong to the HTTP layer.
package session

import (
	"errors"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

const (
	maxAge        = 30 * 24 * time.Hour // of a sign-in, however often it is refreshed or switched
	forgetfulTTL  = 24 * time.Hour      // of a refresh token without "remember me"
	maxTokenBytes = 8 << 10
)

// Proof says that a sign-in proved a user. It is void once the user's epoch has moved on.
type Proof struct {
	UserID string `json:"user"`
	Epoch  int64  `json:"epoch"`
}

// ProofOf returns the proof of a user as it is now.
func ProofOf(u account.User) Proof { return Proof{UserID: u.ID, Epoch: u.Epoch} }

// SignIn is one passing of a first factor. It may prove users of several accounts.
type SignIn struct {
	ID       string    `json:"id"`
	Method   string    `json:"method"`
	Remember bool      `json:"remember"`
	At       time.Time `json:"at"`
}

// Session is one user within one sign-in.
type Session struct {
	ID             string
	SignIn         SignIn
	UserID         string
	AccountID      string
	OrganizationID string
	Epoch          int64
	Device         string // digest of the device token
	Address        string
	UserAgent      string
	CreatedAt      time.Time
	LastSeenAt     time.Time
	ExpiresAt      time.Time // when its last grant runs out
}

// Scope says how far a grant's holder is trusted, by where the grant was issued.
type Scope string

// The scopes of a grant.
const (
	ScopeOpen    Scope = "open"    // on a host with no account
	ScopeAccount Scope = "account" // where a tenant's scripts may run; never yields another account's tokens
	ScopeCarried Scope = "carried" // likewise, of a sign-in made elsewhere; is handed to no host but the account's
	ScopeDomain  Scope = "domain"  // on a custom domain; good there alone, and changes no credentials
)

// Grant is one host's cookies, or one token pair in a JSON body, with its own refresh chain.
type Grant struct {
	ID            string
	SessionID     string
	Host          string
	Scope         Scope
	Cookie        bool // its refresh token has only ever been in an HttpOnly cookie
	RefreshDigest string
	ExpiresAt     time.Time
}

// Standing is all that decides whether a credential is good, read at one instant.
type Standing struct {
	account.Member
	CustomRole account.Permissions // those of the account's own role of the user's role's name
	Session    Session             // zero for an API key
	Grant      Grant               // zero unless looked up by grant
	Key        APIKey              // zero unless looked up by key
}

// ErrForeign means that a bearer token is not ours, and so may be the app's own.
var ErrForeign = fault.New(fault.Unauthenticated, "The bearer token was not issued here; sign in first.")

var (
	errBadToken = fault.New(fault.Unauthenticated, "The token is not valid.")
	errExpired  = fault.New(fault.Unauthenticated, "The token has expired.")
	errEnded    = fault.New(fault.Unauthenticated, "The session has ended; sign in again.")
	errIdle     = fault.New(fault.Unauthenticated, "The session was idle for too long; sign in again.")
)

// ErrSignInRequired refuses a user whom the sign-in does not, or no longer does, prove.
var ErrSignInRequired = fault.New(fault.SignInRequired, "Sign in to that account first.")

// Ended reports whether err refuses a genuine credential because its session is over.
func Ended(err error) bool { return errors.Is(err, errEnded) || errors.Is(err, errIdle) }
