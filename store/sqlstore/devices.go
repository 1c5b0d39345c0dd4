package sqlstore

import (
	"context"
	"time"

	"github.com/tenantgate/tenantgate/core/signin/approval"
	"github.com/tenantgate/tenantgate/core/signin/device"
)

var trustedDevices = table[device.Trusted]{"trusted_devices", "id, user_id, digest, name, address, country, city, created_at, last_used_at",
	func(d *device.Trusted) []any {
		return []any{&d.ID, &d.UserID, &d.Digest, &d.Name, &d.Address, &d.Place.Country, &d.Place.City, &d.CreatedAt, &d.LastUsedAt}
	}}

func (s *Store) TrustDevice(ctx context.Context, d device.Trusted) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		if err := s.DistrustDevice(ctx, d.UserID, d.Digest); err != nil {
			return err
		}
		return trustedDevices.insert(ctx, s, d)
	})
}

func (s *Store) TrustedDevices(ctx context.Context, userID string, since time.Time) ([]device.Trusted, error) {
	return many(ctx, s, trustedDevices.fields, trustedDevices.selectWhere(`user_id = $1 AND last_used_at > $2 ORDER BY last_used_at DESC, id`), userID, since)
}

func (s *Store) TouchDevice(ctx context.Context, userID, digest string, now, since time.Time) error {
	return s.exec(ctx, `UPDATE trusted_devices SET last_used_at = $1 WHERE user_id = $2 AND digest = $3 AND last_used_at > $4`, now, userID, digest, since)
}

func (s *Store) DistrustDevice(ctx context.Context, userID, digest string) error {
	return s.exec(ctx, `DELETE FROM trusted_devices WHERE user_id = $1 AND digest = $2`, userID, digest)
}

func (s *Store) RememberTraits(ctx context.Context, userID string, t approval.Traits, now time.Time) error {
	return s.exec(ctx, `INSERT INTO sign_in_traits (user_id, kind, value, seen_at)
		SELECT CAST($1 AS TEXT), column1, column2, CAST($2 AS BIGINT)
		FROM (VALUES ('device', $3), ('network', $4), ('country', $5)) t WHERE column2 <> ''
		ON CONFLICT (user_id, kind, value) DO UPDATE SET seen_at = excluded.seen_at`, userID, now, t.Device, t.Network, t.Country)
}

func (s *Store) FamiliarTraits(ctx context.Context, userID string, t approval.Traits) (approval.Familiar, error) {
	const has = `EXISTS (SELECT 1 FROM sign_in_traits WHERE user_id = $1 AND kind = `
	return one(ctx, s, func(f *approval.Familiar) []any { return []any{&f.Device, &f.Network, &f.Country, &f.AnyCountry} },
		`SELECT `+has+`'device' AND value = $2), `+has+`'network' AND value = $3), `+has+`'country' AND value = $4), `+has+`'country')`,
		userID, t.Device, t.Network, t.Country)
}
