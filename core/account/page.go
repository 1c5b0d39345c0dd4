package account

import (
	"cmp"
	"encoding/base64"
	"iter"
	"strconv"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
)

// The sizes of a page.
const (
	defaultPageSize = 50
	MaxPageSize     = 200
)

// Page asks for part of a list.
type Page struct {
	Cursor string // the Next of the page before; empty for the first
	Limit  int    // 0 for the default
}

// List is one page of a list.
type List[T any] struct {
	Items []T
	Next  string // empty on the last page
}

// Position is an item's place in its list: a key, after a time in lists that are newest first.
type Position struct {
	At  time.Time
	Key string
}

// Window tells a store which rows to read. It seeks rather than counts, so the last page costs
// what the first does, and a row that is added meanwhile shifts nothing.
type Window struct {
	After Position // zero for the start
	Limit int
}

func (p Position) cursor() string {
	return base64.RawURLEncoding.EncodeToString([]byte(strconv.FormatInt(p.At.UnixMilli(), 10) + " " + p.Key))
}

func (p Page) window() (Window, error) {
	if p.Limit < 0 {
		return Window{}, fault.Invalid("limit", "limit must be between 1 and %d.", MaxPageSize)
	}
	w := Window{Limit: min(cmp.Or(p.Limit, defaultPageSize), MaxPageSize)}
	if p.Cursor == "" {
		return w, nil
	}
	text, badText := base64.RawURLEncoding.DecodeString(strings.TrimSpace(p.Cursor))
	at, key, _ := strings.Cut(string(text), " ")
	millis, badTime := strconv.ParseInt(at, 10, 64)
	if badText != nil || badTime != nil || key == "" {
		return w, fault.Invalid("cursor", "The cursor must be the next_cursor of an earlier page.")
	}
	w.After = Position{At: time.UnixMilli(millis), Key: key}
	return w, nil
}

// ReadPage reads one page of a list whose items are in the order of their positions.
func ReadPage[T any](p Page, read func(Window) ([]T, error), position func(T) Position) (List[T], error) {
	w, err := p.window()
	if err != nil {
		return List[T]{}, err
	}
	items, err := read(Window{After: w.After, Limit: w.Limit + 1}) // the extra one shows that there is more
	if err != nil || len(items) <= w.Limit {
		return List[T]{Items: items}, err
	}
	return List[T]{Items: items[:w.Limit], Next: position(items[w.Limit-1]).cursor()}, nil
}

// All yields the items of every page of a list, and ends with the first error.
func All[T any](read func(Page) (List[T], error)) iter.Seq2[T, error] {
	return func(yield func(T, error) bool) {
		for page := (Page{Limit: MaxPageSize}); ; {
			list, err := read(page)
			if err != nil {
				yield(*new(T), err)
				return
			}
			for _, item := range list.Items {
				if !yield(item, nil) {
					return
				}
			}
			if page.Cursor = list.Next; page.Cursor == "" {
				return
			}
		}
	}
}
