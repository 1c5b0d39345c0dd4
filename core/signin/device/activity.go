package device

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/session"
)

// Event is something that happened to a user, as that user sees it.
type Event struct {
	ID     string
	Action string
	Detail map[string]string
	// Sighting is empty for what another user did, whose address is not this one's to see.
	Sighting
	At time.Time
}

// Activity returns the caller's sign-ins and the changes to its user, newest first.
func (s *Service) Activity(ctx context.Context, p *session.Principal, page account.Page) (account.List[Event], error) {
	if err := p.RequireSession(); err != nil {
		return account.List[Event]{}, err
	}
	// One's own events take no permission.
	events, err := s.SignIn.Accounts.Events(ctx, account.Operator, p.AccountID, account.EventFilter{Target: p.UserID}, page)
	list, sight := account.List[Event]{Items: make([]Event, len(events.Items)), Next: events.Next}, s.sighter(ctx)
	for i, e := range events.Items {
		list.Items[i] = Event{ID: e.ID, Action: e.Action, Detail: e.Detail, At: e.At}
		if e.Origin.Address != "" && (e.Actor.ID == "" || e.Actor.ID == p.UserID) {
			list.Items[i].Sighting = sight(e.Origin.UserAgent, e.Origin.Address)
		}
	}
	return list, err
}
