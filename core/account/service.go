package account

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/brand"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/password"
)

// Signup says whether strangers may create accounts.
type Signup string

// The sign-up settings.
const (
	SignupClosed   Signup = "closed"
	SignupOpen     Signup = "open"
	SignupApproval Signup = "approval"
)

// Settings are what the operator decides for all accounts.
type Settings struct {
	Hosts           Hosts
	BasePolicy      Policy
	Roles           Roles
	Signup          Signup
	NamedSlugs      []string // those that the configuration names; only the operator hands them out
	VerificationTTL time.Duration
	GatewayBrand    brand.Brand
	GatewayLogo     brand.Logo
}

// Mailer queues mail, within ctx's transaction if it has one.
type Mailer interface {
	Send(ctx context.Context, letter mail.Letter) error
}

// Service holds the rules of accounts and users. Every field is required.
type Service struct {
	Settings
	Store     Store
	Passwords *password.Pool
	Mail      Mailer
	Audit     *audit.Log
	Limits    *limit.Limiter
	Now       func() time.Time
}

// Store keeps accounts and users. What is missing is [fault.NotFound], a broken uniqueness rule
// is [fault.Conflict], and a change to access also reaches the change feed.
type Store interface {
	// Atomic runs fn in one transaction, which every store call given fn's context joins.
	Atomic(ctx context.Context, fn func(ctx context.Context) error) error

	accountStore
	userStore
	linkStore
	managementStore
	logoStore
	setupStore
}

type accountStore interface {
	// NextAccountNumber returns 1, then 2, and so on, never the same one twice.
	NextAccountNumber(ctx context.Context) (int64, error)
	CreateAccount(ctx context.Context, a Account) error
	AccountByID(ctx context.Context, id string) (Account, error)
	AccountBySlug(ctx context.Context, slug string) (Account, error)
	AccountByCode(ctx context.Context, code string) (Account, error)
	// UpdateAccount applies change to the locked row. A slug that is given up becomes a former one.
	UpdateAccount(ctx context.Context, id string, change func(*Account) error) (Account, error)
	IsFormerSlug(ctx context.Context, slug string) (bool, error)
	CustomRole(ctx context.Context, accountID, name string) (Role, error)
}

type userStore interface {
	// CreateUser refuses a second user of an address, and a second owner, in one account.
	CreateUser(ctx context.Context, u User) error
	UserByID(ctx context.Context, accountID, id string) (User, error)
	UserByEmail(ctx context.Context, accountID, email string) (User, error)
	// MembersByEmail returns an address's users in all accounts, oldest first.
	MembersByEmail(ctx context.Context, email string) ([]Member, error)
	// UpdateUser applies change to the locked row. An address never changes.
	UpdateUser(ctx context.Context, accountID, id string, change func(*User) error) (User, error)
	DeleteUser(ctx context.Context, accountID, id string) error
	// DeleteAPIKeys removes all of a user's API keys.
	DeleteAPIKeys(ctx context.Context, userID string) error
}

type linkStore interface {
	CreateLink(ctx context.Context, digest string, purpose Purpose, userIDs []string, expires time.Time) error
	// LinkMembers returns the users that a link serves; none if it is unknown or expired.
	LinkMembers(ctx context.Context, digest string, purpose Purpose, now time.Time) ([]Member, error)
	// SpendLink removes a link. Of concurrent callers, one gets true.
	SpendLink(ctx context.Context, digest string) (bool, error)
	// DeleteLinks takes a user out of all links of a purpose.
	DeleteLinks(ctx context.Context, userID string, purpose Purpose) error
}
