package sqlstore

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"github.com/tenantgate/tenantgate/core/account"
)

// listing builds the query of one page. It holds only the conditions that were asked for, so
// that each combination gets a plan of its own. SQLite has no statistics to plan by, so a page's
// joins are written CROSS JOIN, which makes it start from the table on the left.
type listing struct {
	conditions []string
	branches   []string // of which one must hold too
	args       []any
	order      string
}

// arg returns the placeholder of a new argument.
func (l *listing) arg(value any) string {
	l.args = append(l.args, value)
	return "$" + strconv.Itoa(len(l.args))
}

// where adds a condition, in which every ? stands for the value.
func (l *listing) where(condition string, value any) {
	l.conditions = append(l.conditions, strings.ReplaceAll(condition, "?", l.arg(value)))
}

// filter is where, unless the value is empty.
func (l *listing) filter(condition, value string) {
	if value != "" {
		l.where(condition, value)
	}
}

// anyOf asks for one of the conditions. With OR a database finds and sorts every match, so the
// first such choice reads a page by each condition's own index, and merges those.
func (l *listing) anyOf(conditions []string) {
	if l.branches == nil {
		l.branches = conditions
	} else {
		l.conditions = append(l.conditions, "("+strings.Join(conditions, " OR ")+")")
	}
}

func (l *listing) orderBy(columns string, w account.Window) {
	l.order = ` ORDER BY ` + columns + ` LIMIT ` + strconv.Itoa(w.Limit)
}

// byKey orders the page by a column that is unique within the list.
func (l *listing) byKey(column string, w account.Window) {
	l.where(column+` > ?`, w.After.Key)
	l.orderBy(column, w)
}

// newestFirst orders the page by a time, and within one millisecond by id.
func (l *listing) newestFirst(at, id string, w account.Window) {
	if w.After.Key != "" {
		l.where(`(`+at+`, `+id+`) < (`+l.arg(w.After.At)+`, ?)`, w.After.Key)
	}
	l.orderBy(at+` DESC, `+id+` DESC`, w)
}

// sql completes a query that ends in WHERE.
func (l *listing) sql(query string) string {
	query += strings.Join(l.conditions, ` AND `)
	if l.branches == nil {
		return query + l.order
	}
	pages := make([]string, len(l.branches))
	for i, branch := range l.branches {
		pages[i] = `SELECT * FROM (` + query + ` AND ` + branch + l.order + `) AS page`
	}
	return strings.Join(pages, ` UNION `) + l.order
}

// readPage runs a query that ends in WHERE. Accounts differ in size and a filter may match all or
// nothing, so the one plan on which Postgres settles for a prepared statement would not do.
func readPage[T any](ctx context.Context, s *Store, fields func(*T) []any, query string, l *listing) ([]T, error) {
	return many(ctx, s, fields, l.sql(query), slices.Concat(s.dialect.planAnew, l.args)...)
}

func (t table[T]) page(ctx context.Context, s *Store, l *listing) ([]T, error) {
	return readPage(ctx, s, t.fields, t.selectWhere(""), l)
}

// within starts the listing of an account's rows.
func within(accountID string) *listing {
	l := &listing{}
	l.where(`account_id = ?`, accountID)
	return l
}
