package sqlstore

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/session"
)

var apiKeys = table[session.APIKey]{"api_keys", "id, user_id, name, digest, permissions, expires_at, last_used_at, created_at",
	func(k *session.APIKey) []any {
		return []any{&k.ID, &k.UserID, &k.Name, &k.Digest, asJSON{&k.Permissions}, &k.ExpiresAt, &k.LastUsedAt, &k.CreatedAt}
	}}

var selectKeyStanding = `SELECT ` + standingColumns + apiKeys.as("k") + ` FROM api_keys k JOIN users u ON u.id = k.user_id` + joinStanding

func keyStandingFields(st *session.Standing) []any {
	return append(standingFields(st), apiKeys.fields(&st.Key)...)
}

func (s *Store) CreateAPIKey(ctx context.Context, key session.APIKey) error {
	return apiKeys.insert(ctx, s, key)
}

func (s *Store) APIKeys(ctx context.Context, userID string) ([]session.APIKey, error) {
	return many(ctx, s, apiKeys.fields, apiKeys.selectWhere(`user_id = $1 ORDER BY created_at DESC, id`), userID)
}

func (s *Store) DeleteAPIKey(ctx context.Context, userID, id string) (key session.APIKey, err error) {
	err = s.changing(ctx, func(ctx context.Context) error {
		key, err = one(ctx, s, apiKeys.fields, `DELETE FROM api_keys WHERE user_id = $1 AND id = $2 RETURNING `+apiKeys.columns, userID, id)
		return err
	}, id)
	return key, err
}

func (s *Store) DeleteAPIKeys(ctx context.Context, userID string) error {
	return s.changing(ctx, func(ctx context.Context) error {
		return s.exec(ctx, `DELETE FROM api_keys WHERE user_id = $1`, userID)
	}, userID)
}

func (s *Store) StandingOfKey(ctx context.Context, digest string) (session.Standing, error) {
	return one(ctx, s, keyStandingFields, selectKeyStanding+`WHERE k.digest = $1`, digest)
}

func (s *Store) StandingOfKeyID(ctx context.Context, id string) (session.Standing, error) {
	return one(ctx, s, keyStandingFields, selectKeyStanding+`WHERE k.id = $1`, id)
}

func (s *Store) TouchAPIKeys(ctx context.Context, ids []string, now, since time.Time) error {
	return s.touch(ctx, "api_keys", "last_used_at", ids, now, since)
}
