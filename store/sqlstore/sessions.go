package sqlstore

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/session"
)

var sessions = table[session.Session]{"sessions",
	"id, sign_in_id, user_id, account_id, organization_id, epoch, method, remember, device, address, user_agent, signed_in_at, created_at, last_seen_at, expires_at",
	func(s *session.Session) []any {
		return []any{&s.ID, &s.SignIn.ID, &s.UserID, &s.AccountID, &s.OrganizationID, &s.Epoch, &s.SignIn.Method, &s.SignIn.Remember,
			&s.Device, &s.Address, &s.UserAgent, &s.SignIn.At, &s.CreatedAt, &s.LastSeenAt, &s.ExpiresAt}
	}}

// A session ends by its proof getting an epoch that no user has, and goes when it would have expired.
// That writes one page, where deleting it at once would write a page of every index of three tables.
const (
	endProofs = `UPDATE proofs SET epoch = -1 WHERE `
	notEnded  = `epoch >= 0`
)

// stillOpen is the condition that a row of sessions, by its name in the query, has not ended.
func stillOpen(row string) string {
	return `(SELECT p.` + notEnded + ` FROM proofs p WHERE p.sign_in_id = ` + row + `.sign_in_id AND p.user_id = ` + row + `.user_id)`
}

// joinStanding adds to a user u its account a and its custom role r.
const joinStanding = ` JOIN accounts a ON a.id = u.account_id LEFT JOIN roles r ON r.account_id = u.account_id AND r.name = u.role `

// joinSessionStanding adds to a session s, unless it has ended, its user u and the rest.
var joinSessionStanding = ` JOIN users u ON u.id = s.user_id AND ` + stillOpen("s") + joinStanding

var standingColumns = memberColumns + `, r.permissions, `

func standingFields(st *session.Standing) []any {
	return append(memberFields(&st.Member), asJSON{&st.CustomRole})
}

func sessionStandingFields(st *session.Standing) []any {
	return append(standingFields(st), sessions.fields(&st.Session)...)
}

func (s *Store) RecordSignIn(ctx context.Context, proof session.Proof, now time.Time) error {
	return s.execOne(ctx, `UPDATE users SET last_login_at = $1 WHERE id = $2 AND epoch = $3`, now, proof.UserID, proof.Epoch)
}

func (s *Store) CreateProofs(ctx context.Context, signInID string, proofs []session.Proof, expires time.Time) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		for _, proof := range proofs {
			err := s.exec(ctx, `INSERT INTO proofs (sign_in_id, user_id, epoch, expires_at)
				SELECT $1, id, epoch, $2 FROM users WHERE id = $3 AND epoch = $4`, signInID, expires, proof.UserID, proof.Epoch)
			if err != nil {
				return err
			}
		}
		return nil
	})
}

func (s *Store) Proofs(ctx context.Context, signInID string) ([]session.Proof, error) {
	return many(ctx, s, func(p *session.Proof) []any { return []any{&p.UserID, &p.Epoch} },
		`SELECT user_id, epoch FROM proofs WHERE sign_in_id = $1 AND `+notEnded, signInID)
}

// CreateSession locks the proof, so that a logout under way refuses the session.
func (s *Store) CreateSession(ctx context.Context, opened session.Session) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		_, err := one(ctx, s, value[int64], `SELECT epoch FROM proofs WHERE sign_in_id = $1 AND user_id = $2 AND `+notEnded+s.dialect.forUpdate,
			opened.SignIn.ID, opened.UserID)
		if err != nil {
			return err
		}
		return sessions.insert(ctx, s, opened)
	})
}

func (s *Store) SessionID(ctx context.Context, signInID, userID string) (string, error) {
	return one(ctx, s, value[string], `SELECT id FROM sessions WHERE sign_in_id = $1 AND user_id = $2 AND `+stillOpen("sessions"), signInID, userID)
}

var selectSessionStanding = `SELECT ` + standingColumns + sessions.as("s") + ` FROM sessions s` + joinSessionStanding

func (s *Store) StandingOfSession(ctx context.Context, id string) (session.Standing, error) {
	return one(ctx, s, sessionStandingFields, selectSessionStanding+`WHERE s.id = $1`, id)
}

func (s *Store) SessionsOfUser(ctx context.Context, userID string) ([]session.Session, error) {
	return many(ctx, s, sessions.fields, sessions.selectWhere(`user_id = $1 AND `+stillOpen("sessions")+` ORDER BY created_at DESC, id`), userID)
}

func (s *Store) FirstOrganization(ctx context.Context, userID string) (string, error) {
	return optional(one(ctx, s, value[string],
		`SELECT organization_id FROM organization_users WHERE user_id = $1 ORDER BY created_at, organization_id LIMIT 1`+s.dialect.forUpdate, userID))
}

func (s *Store) SetOrganization(ctx context.Context, sessionID, organizationID string) error {
	return s.changing(ctx, func(ctx context.Context) error {
		return s.execOne(ctx, `UPDATE sessions SET organization_id = $1 WHERE id = $2
			AND EXISTS (SELECT 1 FROM organization_users m WHERE m.organization_id = $1 AND m.user_id = sessions.user_id`+s.dialect.forUpdate+`)`, organizationID, sessionID)
	}, sessionID)
}

func (s *Store) KeepSession(ctx context.Context, id string, epoch int64) error {
	return s.changing(ctx, func(ctx context.Context) error {
		return s.exec(ctx, `UPDATE sessions SET epoch = $1 WHERE id = $2`, epoch, id)
	}, id)
}

func (s *Store) EndSession(ctx context.Context, id string) error {
	return s.changing(ctx, func(ctx context.Context) error {
		return s.exec(ctx, endProofs+`(sign_in_id, user_id) = (SELECT sign_in_id, user_id FROM sessions WHERE id = $1)`, id)
	}, id)
}

func (s *Store) EndSignIn(ctx context.Context, signInID string) error {
	return s.changing(ctx, func(ctx context.Context) error {
		return s.exec(ctx, endProofs+`sign_in_id = $1`, signInID)
	}, signInID)
}

func (s *Store) TouchSessions(ctx context.Context, ids []string, now, since time.Time) error {
	return s.touch(ctx, "sessions", "last_seen_at", ids, now, since)
}

// touch never waits for one row while it holds another, or it could deadlock with a write to
// several sessions. Rows that are locked are written afterwards, one at a time.
func (s *Store) touch(ctx context.Context, table, column string, ids []string, now, since time.Time) error {
	args := []any{now, since}
	for _, id := range ids {
		args = append(args, id)
	}
	update := `UPDATE ` + table + ` SET ` + column + ` = $1 WHERE `
	due := `SELECT id FROM ` + table + ` WHERE ` + column + ` <= $2 AND ` + column + ` < $1 AND id IN (` + placeholders(3, len(ids)) + `)`
	if n, err := s.affect(ctx, update+`id IN (`+due+s.dialect.skipLocked+`)`, args...); err != nil || n == int64(len(ids)) {
		return err
	}
	locked, err := many(ctx, s, value[string], due, args...)
	for i := 0; i < len(locked) && err == nil; i++ {
		err = s.exec(ctx, update+column+` <= $2 AND id = $3`, now, since, locked[i])
	}
	return err
}
