package sqlstore

import (
	"context"

	"github.com/tenantgate/tenantgate/core/audit"
)

var auditEvents = table[audit.Event]{"audit_events",
	"id, account_id, action, actor_id, actor_name, target_id, target_name, detail, address, user_agent, request_id, created_at",
	func(e *audit.Event) []any {
		return []any{&e.ID, &e.AccountID, &e.Action, &e.Actor.ID, &e.Actor.Name, &e.Target.ID, &e.Target.Name, asJSON{&e.Detail},
			&e.Origin.Address, &e.Origin.UserAgent, &e.Origin.RequestID, &e.At}
	}}

func (s *Store) AddEvent(ctx context.Context, e audit.Event) error {
	return auditEvents.insert(ctx, s, e)
}
