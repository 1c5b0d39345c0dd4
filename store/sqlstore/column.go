package sqlstore

import (
	"context"
	"database/sql/driver"
	"encoding/json"
	"fmt"
	"reflect"
	"strings"
	"time"
)

// table ties a type's fields to columns, so that reads and writes share one list.
type table[T any] struct {
	name    string
	columns string // with commas and spaces between them; the key comes first
	fields  func(*T) []any
}

// as returns the columns for a SELECT, each after an alias.
func (t table[T]) as(alias string) string {
	return alias + "." + strings.ReplaceAll(t.columns, ", ", ", "+alias+".")
}

// selectWhere returns the query for the rows that meet a condition.
func (t table[T]) selectWhere(condition string) string {
	return `SELECT ` + t.columns + ` FROM ` + t.name + ` WHERE ` + condition
}

func (t table[T]) insert(ctx context.Context, s *Store, item T) error {
	args := t.fields(&item)
	return s.exec(ctx, `INSERT INTO `+t.name+` (`+t.columns+`) VALUES (`+placeholders(1, len(args))+`)`, args...)
}

func (t table[T]) update(ctx context.Context, s *Store, item T) error {
	args := t.fields(&item)
	key, rest, _ := strings.Cut(t.columns, ", ")
	return s.execOne(ctx, `UPDATE `+t.name+` SET (`+rest+`) = (`+placeholders(2, len(args)-1)+`) WHERE `+key+` = $1`, args...)
}

// encode prepares arguments, which may be pointers. Times become Unix milliseconds. Text that
// Postgres would refuse is mended, so that a stray byte in a header is not taken for an outage.
func encode(args []any) []any {
	encoded := make([]any, len(args))
	for i, arg := range args {
		v := reflect.Indirect(reflect.ValueOf(arg))
		if !v.IsValid() {
			continue
		}
		encoded[i] = v.Interface()
		if t, ok := encoded[i].(time.Time); ok && t.IsZero() {
			encoded[i] = int64(0)
		} else if ok {
			encoded[i] = t.UnixMilli()
		} else if v.Kind() == reflect.String {
			encoded[i] = strings.ReplaceAll(strings.ToValidUTF8(v.String(), "\uFFFD"), "\x00", "\uFFFD")
		}
	}
	return encoded
}

// decode prepares the destinations of a row.
func decode(fields []any) []any {
	for i, field := range fields {
		if t, ok := field.(*time.Time); ok {
			fields[i] = (*millis)(t)
		}
	}
	return fields
}

type millis time.Time

func (m *millis) Scan(src any) error {
	n, ok := src.(int64)
	if !ok && src != nil {
		return fmt.Errorf("a time is stored as %T", src)
	}
	if *m = (millis{}); n != 0 {
		*m = millis(time.UnixMilli(n).UTC())
	}
	return nil
}

// asJSON keeps what a pointer points at in a text column. NULL leaves it alone.
type asJSON struct{ target any }

func (j asJSON) Value() (driver.Value, error) {
	text, err := json.Marshal(j.target)
	return string(text), err
}

func (j asJSON) Scan(src any) error {
	switch text := src.(type) {
	case nil:
		return nil
	case string:
		return json.Unmarshal([]byte(text), j.target)
	}
	return fmt.Errorf("JSON is stored as %T", src)
}
