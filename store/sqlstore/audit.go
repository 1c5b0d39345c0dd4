package sqlstore

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
)

var auditEvents = table[audit.Event]{"audit_events",
	"id, account_id, action, actor_id, actor_name, target_id, target_name, detail, address, user_agent, request_id, created_at",
	func(e *audit.Event) []any {
		return []any{&e.ID, &e.AccountID, &e.Action, &e.Actor.ID, &e.Actor.Name, &e.Target.ID, &e.Target.Name, asJSON{&e.Detail},
			&e.Origin.Address, &e.Origin.UserAgent, &e.Origin.RequestID, &e.At}
	}}

func (s *Store) AddEvent(ctx context.Context, e audit.Event) error {
	key, own := caseless(e.Target.Name), 0
	if e.Actor.ID == e.Target.ID && e.Actor.Name == key {
		own = 1
	}
	row := append(auditEvents.fields(&e), categoryOf(e.Action), key, own)
	_, err := s.insertRows(ctx, auditEvents.name, auditEvents.columns+", category, target_key, own", [][]any{row}, "")
	return err
}

func categoryOf(action string) string {
	category, _, _ := strings.Cut(action, ".")
	return category
}

// caseless stands in for LOWER, which knows only ASCII on SQLite and in some Postgres locales.
func caseless(name string) string { return strings.ToLower(strings.ToUpper(name)) }

func (s *Store) Events(ctx context.Context, accountID string, f account.EventFilter, w account.Window) ([]audit.Event, error) {
	l := within(accountID)
	// Each branch is one range of one index.
	acted := func(id, name string, own int) []string {
		only := ` AND own = ` + strconv.Itoa(own)
		return []string{`actor_id = ` + l.arg(id) + only, `actor_name = ` + l.arg(name) + only}
	}
	asActor := func(who string) []string { return append(acted(who, who, 0), acted(who, who, 1)...) }
	asTarget := func(who string) []string {
		return append(acted(who, caseless(who), 1), `target_id = `+l.arg(who)+` AND own = 0`, `target_key = `+l.arg(caseless(who))+` AND own = 0`)
	}
	if f.Actor != "" {
		l.anyOf(asActor(f.Actor))
	}
	if f.Target != "" {
		l.anyOf(asTarget(f.Target))
	}
	if f.User != "" {
		l.anyOf(append(acted(f.User, f.User, 0), asTarget(f.User)...))
	}
	if f.Action != "" {
		if err := s.byAction(ctx, l, accountID, f); err != nil {
			return nil, err
		}
	}
	l.filter(`address = ?`, f.Address)
	l.filter(`request_id = ?`, f.RequestID)
	if !f.Since.IsZero() {
		l.where(`created_at >= ?`, f.Since)
	}
	if !f.Until.IsZero() {
		l.where(`created_at < ?`, f.Until)
	}
	l.newestFirst("created_at", "id", w)
	return auditEvents.page(ctx, s, l)
}

// byAction narrows a listing to an action or, with a dot at its end, to a category.
func (s *Store) byAction(ctx context.Context, l *listing, accountID string, f account.EventFilter) error {
	category, whole := strings.CutSuffix(f.Action, ".")
	// A person's or a request's index is the narrower, and SQLite takes it only if the actions' cannot serve.
	narrowed := l.branches != nil || f.RequestID != ""
	if !whole {
		l.where(`action = ?`, f.Action)
		if !narrowed {
			l.where(`category = ?`, categoryOf(f.Action))
		}
		return nil
	}
	if l.where(`category = ?`, category); narrowed {
		return nil
	}
	// It hops from each action to the next, where DISTINCT would read every event.
	const next = `SELECT MIN(action) FROM audit_events WHERE account_id = $1 AND category = $2`
	actions, err := many(ctx, s, value[string], `WITH RECURSIVE found(name) AS (`+next+`
		UNION ALL SELECT (`+next+` AND action > name) FROM found WHERE name IS NOT NULL)
		SELECT name FROM found WHERE name IS NOT NULL`, accountID, category)
	branches := []string{`action = ''`} // so that a category without events is an empty range too
	for _, name := range actions {
		branches = append(branches, `action = `+l.arg(name))
	}
	l.anyOf(branches)
	return err
}

const (
	// tallyDelay is longer than any transaction that records a sign-in, and than nodes' clocks differ.
	tallyDelay = 10 * time.Minute
	// tallyBatch keeps a backlog from outlasting the timeout. What is left is counted as it is read.
	tallyBatch = 50_000
)

// tallyEvents adds the events since its last run to audit_days, so that a month's count need not
// read a month's events.
func (s *Store) tallyEvents(ctx context.Context, now time.Time) error {
	return s.Atomic(ctx, func(ctx context.Context) error {
		from, err := one(ctx, s, value[time.Time], `SELECT value FROM counters WHERE name = 'tallied'`+s.dialect.forUpdate)
		if err != nil {
			return err
		}
		if from.After(now.Add(-tallyDelay / 2)) {
			return s.untally(ctx, now)
		}
		// Moving only as far as the events go keeps an idle database unwritten.
		last, err := one(ctx, s, value[time.Time], `SELECT MAX(created_at) FROM (SELECT created_at FROM audit_events
			WHERE created_at > $1 AND created_at <= $2 ORDER BY created_at LIMIT $3) AS batch`, from, now.Add(-tallyDelay), tallyBatch)
		if err != nil || last.IsZero() {
			return err
		}
		err = s.exec(ctx, `INSERT INTO audit_days (account_id, action, day, events)
			SELECT account_id, action, created_at - created_at % 86400000, COUNT(*) FROM audit_events
			WHERE created_at > $1 AND created_at <= $2 GROUP BY 3, 2, 1
			ON CONFLICT (account_id, action, day) DO UPDATE SET events = audit_days.events + excluded.events`, from, last)
		if err != nil {
			return err
		}
		return s.exec(ctx, `UPDATE counters SET value = $1 WHERE name = 'tallied'`, last)
	})
}

// untally follows a clock that was set back, since new events now fall where the tally has already
// been. It starts again with yesterday, in case midnight has passed since the clock was set.
func (s *Store) untally(ctx context.Context, now time.Time) error {
	const day = 24 * time.Hour
	yesterday := now.Add(-day).Truncate(day)
	if err := s.exec(ctx, `DELETE FROM audit_days WHERE day >= $1`, yesterday); err != nil {
		return err
	}
	return s.exec(ctx, `UPDATE counters SET value = $1 WHERE name = 'tallied'`, yesterday.Add(-time.Millisecond))
}

func (s *Store) CountEvents(ctx context.Context, accountID, action string, since time.Time) (map[int64]int, error) {
	rows, err := many(ctx, s, func(row *[2]int64) []any { return []any{&row[0], &row[1]} },
		`SELECT day / 86400000, events FROM audit_days WHERE account_id = $1 AND action = $2 AND day >= $3
		UNION ALL SELECT created_at / 86400000, COUNT(*) FROM audit_events WHERE account_id = $1 AND category = $4 AND action = $2
		AND created_at >= (SELECT CASE WHEN value < $3 THEN $3 ELSE value + 1 END FROM counters WHERE name = 'tallied') GROUP BY 1`,
		accountID, action, since, categoryOf(action))
	counts := make(map[int64]int, len(rows))
	for _, row := range rows {
		counts[row[0]] += int(row[1])
	}
	return counts, err
}
