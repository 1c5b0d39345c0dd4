package sqlstore

import (
	"context"
	"slices"
	"strconv"
	"strings"

	"golang.org/x/text/cases"
	"golang.org/x/text/language"

	"github.com/tenantgate/tenantgate/core/account"
)

// listing builds the query of one page. It holds only the conditions that were asked for, so
// that each combination gets a plan of its own.
type listing struct {
	conditions []string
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

var likeEscapes = strings.NewReplacer(`\`, `\\`, `%`, `\%`, `_`, `\_`)

// search asks for text in any of the columns, in any case. LOWER knows only ASCII on SQLite, and
// on some Postgres locales, so other letters are tried as they are commonly written.
func (l *listing) search(text string, columns ...string) {
	if text == "" {
		return
	}
	spellings := []string{text}
	if strings.ContainsFunc(text, func(r rune) bool { return r > '\x7f' }) {
		spellings = append(spellings, strings.ToLower(text), strings.ToUpper(text), cases.Title(language.Und).String(text))
	}
	var matches []string
	for _, spelling := range slices.Compact(spellings) {
		pattern := l.arg("%" + likeEscapes.Replace(spelling) + "%")
		for _, column := range columns {
			matches = append(matches, `LOWER(`+column+`) LIKE LOWER(`+pattern+`) ESCAPE '\'`)
		}
	}
	l.conditions = append(l.conditions, "("+strings.Join(matches, " OR ")+")")
}

// byKey orders the page by a column that is unique within the list.
func (l *listing) byKey(column string, w account.Window) {
	l.where(column+` > ?`, w.After.Key)
	l.order = column + ` LIMIT ` + strconv.Itoa(w.Limit)
}

// newestFirst orders the page by a time, and within one millisecond by id.
func (l *listing) newestFirst(at, id string, w account.Window) {
	if w.After.Key != "" {
		l.where(`(`+at+`, `+id+`) < (`+l.arg(w.After.At)+`, ?)`, w.After.Key)
	}
	l.order = at + ` DESC, ` + id + ` DESC LIMIT ` + strconv.Itoa(w.Limit)
}

// clauses returns all that follows WHERE.
func (l *listing) clauses() string {
	return strings.Join(l.conditions, ` AND `) + ` ORDER BY ` + l.order
}

// readPage runs a query that ends in WHERE. Accounts differ in size and a filter may match all or
// nothing, so the one plan on which Postgres settles for a prepared statement would not do.
func readPage[T any](ctx context.Context, s *Store, fields func(*T) []any, query string, l *listing) ([]T, error) {
	return many(ctx, s, fields, query+l.clauses(), slices.Concat(s.dialect.planAnew, l.args)...)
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
