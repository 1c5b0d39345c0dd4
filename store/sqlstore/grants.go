package sqlstore

import (
	"context"
	"errors"
	"time"

	"github.com/tenantgate/tenantgate/core/session"
)

var grants = table[session.Grant]{"grants", "id, session_id, host, scope, cookie, refresh_digest, expires_at",
	func(g *session.Grant) []any {
		return []any{&g.ID, &g.SessionID, &g.Host, &g.Scope, &g.Cookie, &g.RefreshDigest, &g.ExpiresAt}
	}}

var selectGrantStanding = `SELECT ` + standingColumns + sessions.as("s") + `, ` + grants.as("g") +
	` FROM grants g JOIN sessions s ON s.id = g.session_id` + joinSessionStanding

func grantStandingFields(st *session.Standing) []any {
	return append(sessionStandingFields(st), grants.fields(&st.Grant)...)
}

func (s *Store) CreateGrant(ctx context.Context, g session.Grant) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		if err := s.prolong(ctx, g); err != nil {
			return err
		}
		return grants.insert(ctx, s, g)
	})
}

// prolong comes before any write to the grant, and refuses a session that has ended.
func (s *Store) prolong(ctx context.Context, g session.Grant) error {
	return s.execOne(ctx, `UPDATE sessions SET expires_at = CASE WHEN expires_at < $1 THEN $1 ELSE expires_at END WHERE id = $2 AND `+stillOpen("sessions"),
		g.ExpiresAt, g.SessionID)
}

func (s *Store) StandingOfGrant(ctx context.Context, id string) (session.Standing, error) {
	return one(ctx, s, grantStandingFields, selectGrantStanding+`WHERE g.id = $1`, id)
}

func (s *Store) StandingOfRefresh(ctx context.Context, digest string) (session.Standing, error) {
	return one(ctx, s, grantStandingFields, selectGrantStanding+`WHERE g.refresh_digest = $1`, digest)
}

func (s *Store) RotateGrant(ctx context.Context, g session.Grant, old string, now time.Time) (won bool, err error) {
	err = s.Atomic(ctx, func(ctx context.Context) error {
		if err := s.prolong(ctx, g); errors.Is(err, errNotFound) {
			return nil
		} else if err != nil {
			return err
		}
		n, err := s.affect(ctx, `UPDATE grants SET refresh_digest = $1, expires_at = $2 WHERE id = $3 AND refresh_digest = $4`,
			g.RefreshDigest, g.ExpiresAt, g.ID, old)
		if won = n == 1; !won {
			return err
		}
		return s.exec(ctx, `INSERT INTO spent_refresh_tokens (digest, spent_at) VALUES ($1, $2)`, old, now)
	})
	return won && err == nil, err
}

func (s *Store) RefreshSpentAt(ctx context.Context, digest string) (time.Time, error) {
	return one(ctx, s, value[time.Time], `SELECT spent_at FROM spent_refresh_tokens WHERE digest = $1`, digest)
}
