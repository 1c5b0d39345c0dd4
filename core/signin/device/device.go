// Package device knows a user's devices: the step that approves one by a mailed code, those that
// are trusted, and where sessions and sign-ins came from. Start with [Service.Due] and
// [Service.Sessions]. Whether a device is suspicious belongs to approval.
package device

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/geo"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/signin"
)

// TrustTTL is how long after its last sign-in a device stays trusted.
const TrustTTL = 180 * 24 * time.Hour

// Service keeps trusted devices, and is a [signin.Step].
type Service struct {
	SignIn *signin.Service
	Store  Store
	Geo    geo.Locator
}

// Store keeps trusted devices.
type Store interface {
	// TrustDevice stores a device, in place of the user's other one of that digest.
	TrustDevice(ctx context.Context, d Trusted) error
	// TrustedDevices returns the devices that a user has used since a time, the latest first.
	TrustedDevices(ctx context.Context, userID string, since time.Time) ([]Trusted, error)
	// TouchDevice notes a use of a device, if it was last used since a time.
	TouchDevice(ctx context.Context, userID, digest string, now, since time.Time) error
	// DistrustDevice removes a device, if it is there.
	DistrustDevice(ctx context.Context, userID, digest string) error
}

// Trusted is a device that a user approved by a mailed code.
type Trusted struct {
	ID     string
	UserID string
	Digest string // of the device token
	Sighting
	CreatedAt  time.Time
	LastUsedAt time.Time
}

func (s *Service) trusted(ctx context.Context, userID string) ([]Trusted, error) {
	return s.Store.TrustedDevices(ctx, userID, s.SignIn.Now().Add(-TrustTTL))
}

// Trusts reports whether a user trusts the device with a digest.
func (s *Service) Trusts(ctx context.Context, u account.User, digest string) (bool, error) {
	devices, err := s.trusted(ctx, u.ID)
	for _, d := range devices {
		if secret.Equal(d.Digest, digest) {
			return true, nil
		}
	}
	return false, err
}

// Due asks for a mailed code if the policy wants devices approved, and this one is not.
func (s *Service) Due(ctx context.Context, a signin.Attempt) (*fault.Error, error) {
	if !a.Policy.DeviceApproval {
		return nil, nil
	}
	if trusted, err := s.Trusts(ctx, a.User, a.Device); trusted || err != nil {
		return nil, err
	}
	return fault.New(fault.DeviceApprovalRequired, "This device is new; approve it with a code that we mail to you."), nil
}

// Opened keeps a device that is in use trusted.
func (s *Service) Opened(ctx context.Context, a signin.Attempt, opened session.Session) error {
	return s.Store.TouchDevice(ctx, a.User.ID, a.Device, opened.CreatedAt, opened.CreatedAt.Add(-TrustTTL))
}

// Trusted returns the caller's trusted devices, the latest first.
func (s *Service) Trusted(ctx context.Context, p *session.Principal) ([]Trusted, error) {
	if err := p.RequireSession(); err != nil {
		return nil, err
	}
	return s.trusted(ctx, p.UserID)
}

// Selection picks trusted devices: one by its id or its token, or all.
type Selection struct {
	ID, Token string
	All       bool
}

// Revoke stops trusting some of the caller's devices. Their sessions stay open.
func (s *Service) Revoke(ctx context.Context, p *session.Principal, which Selection) error {
	if which == (Selection{}) {
		return fault.Invalid("id", "Name a device by its id or its fp, or set all.")
	}
	accounts := s.SignIn.Accounts
	return accounts.Store.Atomic(ctx, func(ctx context.Context) error {
		devices, err := s.Trusted(ctx, p)
		if err != nil {
			return err
		}
		found := which.All
		for _, d := range devices {
			if !which.All && d.ID != which.ID && d.Digest != secret.Digest(which.Token) {
				continue
			}
			found = true
			if err := s.Store.DistrustDevice(ctx, p.UserID, d.Digest); err != nil {
				return err
			}
			user := account.User{ID: p.UserID, Email: p.Email, AccountID: p.AccountID}
			if err := accounts.Audit.Record(ctx, user.Did("device.revoked", "name", d.Name)); err != nil {
				return err
			}
		}
		if !found {
			return fault.New(fault.NotFound, "There is no such device.")
		}
		return nil
	})
}
