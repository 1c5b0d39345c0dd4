package sqlstore

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/federation"
)

var identities = table[federation.Identity]{"identities", "id, account_id, user_id, provider, issuer, subject, email, created_at, last_used_at",
	func(i *federation.Identity) []any {
		return []any{&i.ID, &i.AccountID, &i.UserID, &i.Provider, &i.Issuer, &i.Subject, &i.Email, &i.CreatedAt, &i.LastUsedAt}
	}}

func (s *Store) AddIdentity(ctx context.Context, id federation.Identity) error {
	return identities.insert(ctx, s, id)
}

func (s *Store) TouchIdentity(ctx context.Context, id, email string, at time.Time) error {
	return s.execOne(ctx, `UPDATE identities SET email = $1, last_used_at = $2 WHERE id = $3`, email, at, id)
}

func (s *Store) Holders(ctx context.Context, provider, issuer, subject string) ([]federation.Holder, error) {
	return many(ctx, s, func(h *federation.Holder) []any { return append(memberFields(&h.Member), &h.IdentityID) },
		`SELECT `+memberColumns+`, i.id FROM identities i JOIN users u ON u.id = i.user_id JOIN accounts a ON a.id = u.account_id
		WHERE i.provider = $1 AND i.issuer = $2 AND i.subject = $3 ORDER BY u.created_at, a.code`, provider, issuer, subject)
}

func (s *Store) Identities(ctx context.Context, userID string) ([]federation.Identity, error) {
	return many(ctx, s, identities.fields, identities.selectWhere(`user_id = $1 ORDER BY created_at, id`), userID)
}

func (s *Store) DeleteIdentity(ctx context.Context, userID, id string) error {
	return s.execOne(ctx, `DELETE FROM identities WHERE user_id = $1 AND id = $2`, userID, id)
}
