package account

import (
	"context"
	"net/netip"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
)

// EventFilter narrows an account's audit log. An empty field does not.
type EventFilter struct {
	Action    string // such as signin.failed; signin or signin.* is the whole category
	Actor     string // an id or an address
	Target    string // an id or a name
	User      string // the actor or the target, by id or address
	Address   string
	RequestID string
	Since     time.Time // inclusive
	Until     time.Time // exclusive
}

type eventStore interface {
	// Events returns an account's events, newest first. An action that ends in a dot is a category.
	Events(ctx context.Context, accountID string, f EventFilter, w Window) ([]audit.Event, error)
	// CountEvents returns how often an action happened on each UTC day from the start of one, by days since 1970.
	CountEvents(ctx context.Context, accountID, action string, since time.Time) (map[int64]int, error)
}

// Events lists an account's audit log, newest first.
func (s *Service) Events(ctx context.Context, actor Actor, accountID string, f EventFilter, p Page) (List[audit.Event], error) {
	if err := actor.Require(accountID, AuditRead); err != nil {
		return List[audit.Event]{}, err
	}
	if f.Action = strings.TrimSuffix(lower(f.Action), "*"); f.Action != "" && !strings.Contains(f.Action, ".") {
		f.Action += "."
	}
	f.Actor, f.Target, f.User, f.Address, f.RequestID = lower(f.Actor), lower(f.Target), lower(f.User), lower(f.Address), strings.TrimSpace(f.RequestID)
	if ip, err := netip.ParseAddr(strings.Trim(f.Address, "[]")); err == nil { // IPv6 has many spellings
		f.Address = ip.String()
	}
	return ReadPage(p, func(w Window) ([]audit.Event, error) { return s.Store.Events(ctx, accountID, f, w) },
		func(e audit.Event) Position { return Position{At: e.At, Key: e.ID} })
}

// SignInDay counts one UTC day's sign-ins.
type SignInDay struct {
	Day       time.Time
	Succeeded int
	Failed    int
}

// SignInsByDay counts an account's sign-ins on each of the last days, oldest first and today last.
func (s *Service) SignInsByDay(ctx context.Context, actor Actor, accountID string, days int) ([]SignInDay, error) {
	if err := actor.Require(accountID, AuditRead); err != nil {
		return nil, err
	}
	if most := int(audit.Retention / day); days < 1 || days > most {
		return nil, fault.Invalid("days", "days must be between 1 and %d.", most)
	}
	first := s.Now().UTC().Truncate(day).AddDate(0, 0, 1-days)
	succeeded, err := s.Store.CountEvents(ctx, accountID, "signin.succeeded", first)
	if err != nil {
		return nil, err
	}
	failed, err := s.Store.CountEvents(ctx, accountID, "signin.failed", first)
	counts := make([]SignInDay, days)
	for i := range counts {
		date := first.AddDate(0, 0, i)
		n := date.UnixMilli() / day.Milliseconds()
		counts[i] = SignInDay{Day: date, Succeeded: succeeded[n], Failed: failed[n]}
	}
	return counts, err
}
