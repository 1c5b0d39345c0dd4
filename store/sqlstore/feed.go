package sqlstore

import (
	"context"
	"slices"

	"github.com/tenantgate/tenantgate/core/feed"
)

// appendChanges numbers changes from a counter row, which stays locked until the commit. A
// sequence would let 11 commit before 10. It is a transaction's last lock, so it cannot deadlock.
func (s *Store) appendChanges(ctx context.Context, subjects []string) error {
	if len(subjects) == 0 {
		return nil
	}
	subjects = slices.Compact(slices.Sorted(slices.Values(subjects)))
	head, err := s.increase(ctx, "feed_head", len(subjects))
	if err != nil {
		return err
	}
	rows := make([][]any, len(subjects))
	for i, subject := range subjects {
		rows[i] = []any{head - int64(i), subject, s.now()}
	}
	_, err = s.insertRows(ctx, "changes", "seq, subject, created_at", rows, "")
	return err
}

func (s *Store) increase(ctx context.Context, counter string, by int) (int64, error) {
	return one(ctx, s, value[int64], `UPDATE counters SET value = value + $1 WHERE name = $2 RETURNING value`, by, counter)
}

// selectFingerprint tells a change from another that took its number after a failover.
const selectFingerprint = `SELECT subject || ' ' || CAST(created_at AS TEXT)`

// Changes reads the counters and the changes in one statement, so that they agree.
func (s *Store) Changes(ctx context.Context, after int64, limit int) (page feed.Page, err error) {
	fields := func(c *feed.Change) []any {
		return []any{&page.Head, &page.Floor, &page.HeadPrint, &page.AfterPrint, &c.Seq, &c.Subject, &c.Print}
	}
	rows, err := many(following.on(ctx), s, fields, `SELECT head.value, swept.value,
			COALESCE((`+selectFingerprint+` FROM changes WHERE seq = head.value), ''),
			COALESCE((`+selectFingerprint+` FROM changes WHERE seq = $1), ''),
			COALESCE(c.seq, 0), COALESCE(c.subject, ''), COALESCE(c.print, '')
		FROM counters head
		JOIN counters swept ON swept.name = 'feed_floor'
		LEFT JOIN (`+selectFingerprint+` AS print, seq, subject FROM changes WHERE seq > $1 ORDER BY seq LIMIT $2) c ON TRUE
		WHERE head.name = 'feed_head' ORDER BY c.seq`, after, limit)
	if err != nil {
		s.dropIdle()
	}
	page.Changes = slices.DeleteFunc(rows, func(c feed.Change) bool { return c.Seq == 0 })
	return page, err
}

// dropIdle closes the pool's spare connections. They lead where the feed's did, and if that host
// has vanished, each would cost some request a whole timeout.
func (s *Store) dropIdle() {
	s.reader.SetMaxIdleConns(0)
	s.reader.SetMaxIdleConns(s.reader.Stats().MaxOpenConnections)
}
