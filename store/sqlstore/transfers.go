package sqlstore

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
)

func (s *Store) PutTransfer(ctx context.Context, t account.Transfer, digest, byUserID string) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		if err := s.DeleteTransfer(ctx, t.Account.ID); err != nil {
			return err
		}
		return s.exec(ctx, `INSERT INTO ownership_transfers (account_id, user_id, digest, sender_id, sender_epoch, expires_at)
			VALUES ($1, $2, $3, $4, COALESCE((SELECT epoch FROM users WHERE id = $4), 0), $5)`, t.Account.ID, t.User.ID, digest, byUserID, t.ExpiresAt)
	})
}

func (s *Store) TransferOf(ctx context.Context, accountID string, now time.Time) (account.Transfer, error) {
	return s.openTransfer(ctx, "account_id", accountID, now)
}

func (s *Store) TransferByDigest(ctx context.Context, digest string, now time.Time) (account.Transfer, error) {
	return s.openTransfer(ctx, "digest", digest, now)
}

func (s *Store) openTransfer(ctx context.Context, column, key string, now time.Time) (account.Transfer, error) {
	return one(ctx, s, func(t *account.Transfer) []any { return append(memberFields(&t.Member), &t.ExpiresAt) },
		`SELECT `+memberColumns+`, t.expires_at FROM ownership_transfers t
		JOIN users u ON u.id = t.user_id JOIN accounts a ON a.id = t.account_id
		WHERE t.`+column+` = $1 AND t.expires_at > $2
		AND (t.sender_id = '' OR EXISTS (SELECT 1 FROM users WHERE id = t.sender_id AND epoch = t.sender_epoch))`, key, now)
}

func (s *Store) DeleteTransfer(ctx context.Context, accountID string) error {
	return s.exec(ctx, `DELETE FROM ownership_transfers WHERE account_id = $1`, accountID)
}
