package sqlstore

import (
	"context"

	"github.com/tenantgate/tenantgate/core/signin/mfa"
	"github.com/tenantgate/tenantgate/core/signin/passkey"
)

func (s *Store) Factors(ctx context.Context, userID string) (mfa.Factors, error) {
	return one(ctx, s, func(f *mfa.Factors) []any { return []any{&f.TOTP, &f.RecoveryCodes, &f.Passkeys} },
		`SELECT EXISTS (SELECT 1 FROM totp_secrets WHERE user_id = $1),
		(SELECT COUNT(*) FROM recovery_codes WHERE user_id = $1), (SELECT COUNT(*) FROM passkeys WHERE user_id = $1)`, userID)
}

func (s *Store) PutTOTP(ctx context.Context, userID string, sealed []byte, step int64) error {
	return s.exec(ctx, `INSERT INTO totp_secrets (user_id, sealed, last_step) VALUES ($1, $2, $3)
		ON CONFLICT (user_id) DO UPDATE SET sealed = excluded.sealed, last_step = excluded.last_step`, userID, sealed, step)
}

func (s *Store) TOTPSecret(ctx context.Context, userID string) ([]byte, error) {
	return one(ctx, s, value[[]byte], `SELECT sealed FROM totp_secrets WHERE user_id = $1`, userID)
}

func (s *Store) SpendTOTPStep(ctx context.Context, userID string, step int64) (bool, error) {
	n, err := s.affect(ctx, `UPDATE totp_secrets SET last_step = $1 WHERE user_id = $2 AND last_step < $1`, step, userID)
	return n == 1, err
}

func (s *Store) DeleteTOTP(ctx context.Context, userID string) error {
	return s.execOne(ctx, `DELETE FROM totp_secrets WHERE user_id = $1`, userID)
}

func (s *Store) PutRecoveryCodes(ctx context.Context, userID string, macs []string) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		err := s.exec(ctx, `DELETE FROM recovery_codes WHERE user_id = $1`, userID)
		for i := 0; i < len(macs) && err == nil; i++ {
			err = s.exec(ctx, `INSERT INTO recovery_codes (user_id, mac) VALUES ($1, $2)`, userID, macs[i])
		}
		return err
	})
}

func (s *Store) SpendRecoveryCode(ctx context.Context, userID, mac string) (bool, error) {
	n, err := s.affect(ctx, `DELETE FROM recovery_codes WHERE user_id = $1 AND mac = $2`, userID, mac)
	return n == 1, err
}

func (s *Store) ResetFactors(ctx context.Context, userID string) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		for _, table := range []string{"totp_secrets", "passkeys", "trusted_devices"} {
			if err := s.exec(ctx, `DELETE FROM `+table+` WHERE user_id = $1`, userID); err != nil {
				return err
			}
		}
		return nil
	})
}

var passkeys = table[passkey.Passkey]{"passkeys", "id, user_id, account_id, name, rp_id, digest, credential, created_at, last_used_at",
	func(p *passkey.Passkey) []any {
		return []any{&p.ID, &p.UserID, &p.AccountID, &p.Name, &p.RPID, &p.Digest, asJSON{&p.Credential}, &p.CreatedAt, &p.LastUsedAt}
	}}

func (s *Store) CreatePasskey(ctx context.Context, p passkey.Passkey) error {
	return passkeys.insert(ctx, s, p)
}

func (s *Store) Passkeys(ctx context.Context, userID string) ([]passkey.Passkey, error) {
	return many(ctx, s, passkeys.fields, passkeys.selectWhere(`user_id = $1 ORDER BY created_at, id`), userID)
}

func (s *Store) PasskeyByDigest(ctx context.Context, digest string) (passkey.Passkey, error) {
	return one(ctx, s, passkeys.fields, passkeys.selectWhere(`digest = $1`), digest)
}

func (s *Store) UpdatePasskey(ctx context.Context, p passkey.Passkey) error {
	return passkeys.update(ctx, s, p)
}

func (s *Store) DeletePasskey(ctx context.Context, userID, id string) error {
	return s.execOne(ctx, `DELETE FROM passkeys WHERE user_id = $1 AND id = $2`, userID, id)
}
