package sqlstore

import (
	"context"
	"errors"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/signin/approval"
	"github.com/tenantgate/tenantgate/core/signin/device"
)

// feedRetention is how far behind a node may fall before it has to empty its caches.
const feedRetention = time.Hour

// sweepBatch keeps each delete short, so that sign-ins do not queue behind it.
const sweepBatch = 500

// expiry names rows that are over: those whose key the query selects, given a time in $1.
type expiry struct {
	table, key string
	query      string
	age        time.Duration // how long before now $1 is
}

// No cached principal depends on any of these rows, so none concerns the change feed.
var expiries = []expiry{
	{"transient", "name", `SELECT name FROM transient WHERE expires_at <= $1`, 0},
	{"links", "digest", `SELECT digest FROM links WHERE expires_at <= $1`, 0},
	{"setup_links", "digest", `SELECT digest FROM setup_links WHERE expires_at <= $1`, 0},
	{"spent_refresh_tokens", "digest", `SELECT digest FROM spent_refresh_tokens WHERE spent_at <= $1`, 5 * time.Minute},
	{"proofs", "sign_in_id, user_id", `SELECT sign_in_id, user_id FROM sessions WHERE expires_at <= $1`, 0},
	{"proofs", "sign_in_id, user_id", `SELECT sign_in_id, user_id FROM proofs WHERE expires_at <= $1`, 0},
	{"grants", "id", `SELECT id FROM grants WHERE expires_at <= $1`, 0},
	{"users", "id", `SELECT id FROM users WHERE registered_on <> '' AND created_at <= $1 AND role <> 'owner'`, account.UnverifiedTTL},
	{"invitations", "id", `SELECT id FROM invitations WHERE expires_at <= $1`, 30 * 24 * time.Hour}, // listed meanwhile, to be sent again
	{"ownership_transfers", "account_id", `SELECT account_id FROM ownership_transfers WHERE expires_at <= $1`, 0},
	{"trusted_devices", "id", `SELECT id FROM trusted_devices WHERE last_used_at <= $1`, device.TrustTTL},
	{"sign_in_traits", "user_id, kind, value", `SELECT user_id, kind, value FROM sign_in_traits WHERE kind <> 'country' AND seen_at <= $1`, approval.HistoryTTL},
	{"audit_events", "id", `SELECT id FROM audit_events WHERE created_at <= $1`, audit.Retention},
	{"audit_days", "account_id, action, day", `SELECT account_id, action, day FROM audit_days WHERE day <= $1`, audit.Retention},
}

// Sweep deletes expired rows and registrations that were never verified, and tallies the audit
// log. Several nodes may sweep at once.
func (s *Store) Sweep(ctx context.Context) error {
	now := s.now()
	for _, e := range expiries {
		for n := int64(sweepBatch); n >= sweepBatch && ctx.Err() == nil; {
			var err error
			// The lock makes Postgres look again at a row that was renewed since the query began.
			n, err = s.affect(ctx, `DELETE FROM `+e.table+` WHERE (`+e.key+`) IN (`+e.query+` LIMIT $2`+s.dialect.skipLocked+`)`, now.Add(-e.age), sweepBatch)
			if err != nil {
				return err
			}
		}
	}
	if err := s.sweepAccounts(ctx, now); err != nil {
		return err
	}
	return errors.Join(s.sweepFeed(ctx, now), s.tallyEvents(ctx, now))
}

// sweepAccounts deletes the accounts that a stranger created and that hold nothing but registrations.
func (s *Store) sweepAccounts(ctx context.Context, now time.Time) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		ids, err := many(ctx, s, value[string], `DELETE FROM accounts WHERE id IN (
			SELECT account_id FROM users o WHERE registered_on <> '' AND created_at <= $1 AND role = 'owner'
			AND NOT EXISTS (SELECT 1 FROM users u WHERE u.account_id = o.account_id AND (u.verified_by <> '' OR u.registered_on = '')) LIMIT $2
		) RETURNING id`, now.Add(-account.UnverifiedTTL), sweepBatch)
		s.announce(ctx, ids...)
		return err
	})
}

func (s *Store) sweepFeed(ctx context.Context, now time.Time) error {
	floor, err := one(ctx, s, value[int64], `SELECT COALESCE(MAX(seq), 0) FROM changes WHERE created_at <= $1`, now.Add(-feedRetention))
	if err != nil || floor == 0 {
		return err
	}
	// The floor goes up first, so that no node takes the gap for a change yet to come.
	if err := s.exec(ctx, `UPDATE counters SET value = $1 WHERE name = 'feed_floor' AND value < $1`, floor); err != nil {
		return err
	}
	// The change at the floor stays, for the nodes that know their place by it.
	return s.exec(ctx, `DELETE FROM changes WHERE seq < $1`, floor)
}
