package approval

import (
	"context"
	"net/netip"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/signin"
	"github.com/tenantgate/tenantgate/core/signin/device"
)

// HistoryTTL is how long an unused device or network stays familiar. Countries always do.
const HistoryTTL = 180 * 24 * time.Hour

// Traits are what a sign-in is known by. Any may be empty.
type Traits struct{ Device, Network, Country string }

// Familiar says which of a sign-in's traits are in its user's history.
type Familiar struct {
	Device, Network, Country bool
	AnyCountry               bool // the history has one to compare with
}

// Store keeps each user's history.
type Store interface {
	// RememberTraits adds to a user's history those traits that are not empty.
	RememberTraits(ctx context.Context, userID string, t Traits, now time.Time) error
	FamiliarTraits(ctx context.Context, userID string, t Traits) (Familiar, error)
}

func traitsOf(a signin.Attempt, here device.Sighting) Traits {
	t := Traits{Device: a.Device, Country: here.Place.Country}
	if ip, err := netip.ParseAddr(here.Address); err == nil {
		bits := 48 // about what one site holds
		if ip = ip.Unmap().WithZone(""); ip.Is4() {
			bits = 24
		}
		t.Network = netip.PrefixFrom(ip, bits).Masked().String()
	}
	return t
}

// suspicious reports a new device from a new network, or a new country.
func (s *Service) suspicious(ctx context.Context, a signin.Attempt, here device.Sighting) (bool, error) {
	if a.User.LastLoginAt.IsZero() {
		return false, nil
	}
	t := traitsOf(a, here)
	known, err := s.store.FamiliarTraits(ctx, a.User.ID, t)
	return !known.Device && !known.Network || t.Country != "" && known.AnyCountry && !known.Country, err
}

// notify tells the user of a suspicious sign-in that the policy lets through.
func (s *Service) notify(ctx context.Context, a signin.Attempt, here device.Sighting) error {
	if a.Policy.SuspiciousLogin != account.SuspiciousNotify {
		return nil
	}
	if suspicious, err := s.suspicious(ctx, a, here); !suspicious || err != nil {
		return err
	}
	accounts := s.signIn.Accounts
	if err := accounts.Audit.Record(ctx, a.User.Did("signin.suspicious", "method", a.Method)); err != nil {
		return err
	}
	return accounts.Send(ctx, &a.Account, mail.Letter{
		To: a.User.Email, Subject: "New sign-in to " + a.Account.Name, Facts: here.Facts(),
		Paragraphs: []string{"You were signed in from a device or a place that we have not seen before."},
		Footnote:   "If that was not you, choose “Forgot your password?” on the sign-in page now: a new password ends every session.",
	})
}
