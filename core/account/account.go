// Package account owns accounts and their users: who exists, in which role, under which policy,
// and on which host. Start with [Service]. Proving who a caller is belongs to signin.
package account

import (
	"context"
	"fmt"
	"regexp"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/fault"
)

// The system account always exists. Its users are the superadmins.
const (
	SystemID   = "00000000-0000-4000-8000-000000000000"
	SystemSlug = "system"
)

// Status says whether an account's users may sign in.
type Status string

// The statuses of an account.
const (
	Active    Status = "active"
	Pending   Status = "pending"
	Suspended Status = "suspended"
)

// Join says who may register in an account without an invitation.
type Join string

// The ways to join an account.
const (
	JoinInvite  Join = "invite"
	JoinDomains Join = "domains"
	JoinOpen    Join = "open"
)

// Account is a tenant.
type Account struct {
	ID          string
	Code        string // such as AA0001; never reused
	Slug        string
	Name        string
	Status      Status
	Join        Join
	JoinDomains []string
	Policy      Policy // only what the account tightens; see [Service.Policy]
	Branding    Branding
	CreatedAt   time.Time
}

// IsSystem reports whether the account's users are superadmins.
func (a Account) IsSystem() bool { return a.ID == SystemID }

// IsNamed reports whether ref is the account's slug, code or id.
func (a Account) IsNamed(ref string) bool {
	ref = lower(ref)
	return ref == a.Slug || ref == a.ID || ref == strings.ToLower(a.Code)
}

// NamesSystem reports whether ref is the system account's slug, code or id.
func NamesSystem(ref string) bool {
	return Account{ID: SystemID, Slug: SystemSlug, Code: "SY0000"}.IsNamed(ref)
}

// RequireActive returns [fault.AccountInactive] unless the account's users may sign in.
func (a Account) RequireActive() error {
	switch a.Status {
	case Active:
		return nil
	case Pending:
		return fault.New(fault.AccountInactive, "This account is waiting for approval.")
	default:
		return fault.New(fault.AccountInactive, "This account is suspended.")
	}
}

// Admits reports whether the account's join setting lets the owner of an address in.
func (a Account) Admits(email string) bool {
	if a.IsSystem() || a.Status != Active {
		return false
	}
	if a.Join == JoinDomains {
		for _, domain := range a.JoinDomains {
			if strings.HasSuffix(email, "@"+domain) {
				return true
			}
		}
	}
	return a.Join == JoinOpen
}

var (
	slugShape = regexp.MustCompile(`^[a-z][a-z0-9-]{2,31}$`)
	codeShape = regexp.MustCompile(`^[a-z]{2}[0-9]{4}$`)
)

// ParseSlug trims and lower-cases a slug, and checks its shape.
func ParseSlug(field, text string) (string, error) {
	slug := lower(text)
	if !slugShape.MatchString(slug) {
		return "", fault.Invalid(field, "A slug is 3 to 32 letters, digits and hyphens, and starts with a letter.")
	}
	if codeShape.MatchString(slug) {
		return "", fault.Invalid(field, "A slug cannot be two letters and four digits, which is how account codes look.")
	}
	return slug, nil
}

// parseJoin reads a join setting. Empty means by invitation.
func parseJoin(text string) (Join, error) {
	switch join := Join(lower(text)); join {
	case "":
		return JoinInvite, nil
	case JoinInvite, JoinDomains, JoinOpen:
		return join, nil
	}
	return "", fault.Invalid("join", "Join must be invite, domains or open.")
}

// code returns the nth account code: AA0001 … AA9999, AB0000 …, passing over SY.
func code(n int64) (string, error) {
	const systemLetters = ('S'-'A')*26 + 'Y' - 'A'
	letters := n / 10000
	if letters >= systemLetters {
		letters++
	}
	if letters >= 26*26 {
		return "", fault.New(fault.Conflict, "Every account code has been used.")
	}
	return fmt.Sprintf("%c%c%04d", 'A'+letters/26, 'A'+letters%26, n%10000), nil
}

// Find returns the account that ref names by slug, code or id, or [fault.AccountNotFound].
func (s *Service) Find(ctx context.Context, ref string) (Account, error) {
	var a Account
	err := error(errNoAccount)
	switch ref = lower(ref); {
	case codeShape.MatchString(ref):
		a, err = s.Store.AccountByCode(ctx, strings.ToUpper(ref))
	case slugShape.MatchString(ref):
		a, err = s.Store.AccountBySlug(ctx, ref)
	case uuid.Validate(ref) == nil:
		a, err = s.Store.AccountByID(ctx, ref)
	}
	if fault.Is(err, fault.NotFound) {
		err = errNoAccount
	}
	return a, err
}

var errNoAccount = fault.New(fault.AccountNotFound, "There is no such account.")
