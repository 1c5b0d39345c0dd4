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
	for i := 0; i < len(subjects) && err == nil; i++ {
		err = s.exec(ctx, `INSERT INTO changes (seq, subject, created_at) VALUES ($1, $2, $3)`, head-int64(i), subjects[i], s.now())
	}
	return err
}

func (s *Store) increase(ctx context.Context, counter string, by int) (int64, error) {
	return one(ctx, s, value[int64], `UPDATE counters SET value = value + $1 WHERE name = $2 RETURNING value`, by, counter)
}

// Changes reads the counters and the changes in one statement, so that they agree.
func (s *Store) Changes(ctx context.Context, after int64, limit int) (page feed.Page, err error) {
	rows, err := many(ctx, s, func(c *feed.Change) []any { return []any{&page.Head, &page.Floor, &c.Seq, &c.Subject} },
		`SELECT head.value, swept.value, COALESCE(c.seq, 0), COALESCE(c.subject, '')
		FROM counters head
		JOIN counters swept ON swept.name = 'feed_floor'
		LEFT JOIN (SELECT seq, subject FROM changes WHERE seq > $1 ORDER BY seq LIMIT $2) c ON TRUE
		WHERE head.name = 'feed_head' ORDER BY c.seq`, after, limit)
	page.Changes = slices.DeleteFunc(rows, func(c feed.Change) bool { return c.Seq == 0 })
	return page, err
}
