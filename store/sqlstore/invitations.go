package sqlstore

import (
	"context"

	"github.com/tenantgate/tenantgate/core/account"
)

var invitations = table[account.Invitation]{"invitations",
	"id, account_id, email, role, digest, sender_id, sender_email, sender_account_id, expires_at, created_at",
	func(i *account.Invitation) []any {
		return []any{&i.ID, &i.AccountID, &i.Email, &i.Role, &i.Digest, &i.Sender.ID, &i.Sender.Name, &i.SenderAccountID, &i.ExpiresAt, &i.CreatedAt}
	}}

func (s *Store) PutInvitation(ctx context.Context, i account.Invitation) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		if err := s.DeleteInvitation(ctx, i.AccountID, i.Email); err != nil {
			return err
		}
		return invitations.insert(ctx, s, i)
	})
}

func (s *Store) Invitations(ctx context.Context, accountID string, w account.Window) ([]account.Invitation, error) {
	l := within(accountID)
	l.byKey("email", w)
	return invitations.page(ctx, s, l)
}

func (s *Store) InvitationByID(ctx context.Context, accountID, id string) (account.Invitation, error) {
	return one(ctx, s, invitations.fields, invitations.selectWhere(`account_id = $1 AND id = $2`), accountID, id)
}

func (s *Store) InvitationByEmail(ctx context.Context, accountID, email string) (account.Invitation, error) {
	return one(ctx, s, invitations.fields, invitations.selectWhere(`account_id = $1 AND email = $2`), accountID, email)
}

func (s *Store) InvitationByDigest(ctx context.Context, digest string) (account.Invitation, error) {
	return one(ctx, s, invitations.fields, invitations.selectWhere(`digest = $1`), digest)
}

func (s *Store) DeleteInvitation(ctx context.Context, accountID, email string) error {
	return s.exec(ctx, `DELETE FROM invitations WHERE account_id = $1 AND email = $2`, accountID, email)
}
