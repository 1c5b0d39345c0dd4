package sqlstore

import (
	"context"
	"crypto/sha256"
	"encoding/binary"
	"fmt"
	"slices"
	"strings"
)

// tableNames lists the database's tables, sorted.
func (s *Store) tableNames(ctx context.Context) ([]string, error) {
	query := `SELECT name FROM sqlite_schema WHERE type = 'table' AND name NOT LIKE 'sqlite%'`
	if s.isPostgres() {
		query = `SELECT tablename FROM pg_tables WHERE schemaname = current_schema()`
	}
	names, err := many(ctx, s, value[string], query)
	slices.Sort(names)
	return names, err
}

// layout is a table as SQLite's catalog describes it.
type layout struct {
	name    string
	columns string   // quoted, with commas
	types   []string // as declared
}

// layouts returns a SQLite database's tables, each after those that it refers to.
func (s *Store) layouts(ctx context.Context) ([]layout, error) {
	names, err := s.tableNames(ctx)
	if err != nil {
		return nil, err
	}
	var ordered []layout
	seen := map[string]bool{"migrations": true} // each database has its own
	var place func(names []string) error
	place = func(names []string) error {
		for _, name := range names {
			if seen[name] {
				continue
			}
			seen[name] = true
			parents, err := many(ctx, s, value[string], `SELECT "table" FROM pragma_foreign_key_list($1)`, name)
			if err == nil {
				err = place(parents)
			}
			if err != nil {
				return err
			}
			t, err := s.layout(ctx, name)
			if err != nil {
				return err
			}
			ordered = append(ordered, t)
		}
		return nil
	}
	err = place(names)
	return ordered, err
}

func (s *Store) layout(ctx context.Context, name string) (layout, error) {
	var column, declared string
	var columns, types []string
	err := s.stream(ctx, func() []any { return []any{&column, &declared} }, func() error {
		columns, types = append(columns, `"`+column+`"`), append(types, strings.ToUpper(declared))
		return nil
	}, `SELECT name, type FROM pragma_table_info($1) ORDER BY cid`, name)
	return layout{name, strings.Join(columns, ", "), types}, err
}

// fingerprint stands for a table's rows, in any order and in either database.
type fingerprint struct {
	rows int
	sum  [4]uint64
}

// read visits a table's rows, if visit is not nil, and returns their fingerprint.
func (t layout) read(ctx context.Context, s *Store, visit func(row []any) error) (f fingerprint, err error) {
	row, fields := make([]any, len(t.types)), make([]any, len(t.types))
	for i := range row {
		fields[i] = &row[i]
	}
	var text []byte
	err = s.stream(ctx, func() []any { return fields }, func() error {
		text = text[:0]
		for i := range row {
			row[i] = asDeclared(row[i], t.types[i])
			text = fmt.Appendf(text, "%#v,", row[i])
		}
		digest := sha256.Sum256(text)
		for i := range f.sum {
			f.sum[i] += binary.BigEndian.Uint64(digest[8*i:])
		}
		if f.rows++; visit == nil {
			return nil
		}
		return visit(slices.Clone(row))
	}, `SELECT `+t.columns+` FROM `+t.name)
	return f, err
}

// asDeclared gives a value the type of its column, which SQLite does not insist on.
func asDeclared(v any, declared string) any {
	switch v := v.(type) {
	case int64:
		if declared == "BOOLEAN" {
			return v != 0
		}
	case string:
		if declared == "BYTEA" {
			return []byte(v)
		}
	case []byte:
		if declared == "TEXT" {
			return string(v)
		} else if v == nil {
			return []byte{} // empty, which is not NULL
		}
	}
	return v
}
