package harness

import (
	"encoding/json"
	"fmt"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
)

// Document is JSON that is read by path. A path joins keys and indexes with dots, and may end in
// "#" for a list's length: "user.email", "teams.0.slug", "items.#". The empty path is the whole.
type Document struct {
	t      testing.TB
	text   string
	source func() string // where it came from, for failures
}

// Decode reads the whole document into v.
func (d Document) Decode(v any) {
	d.t.Helper()
	if err := json.Unmarshal([]byte(d.text), v); err != nil {
		d.fail("cannot read the JSON: %v", err)
	}
}

// Value returns what is at a path, or nil.
func (d Document) Value(path string) any {
	d.t.Helper()
	var value any
	d.Decode(&value)
	for step := range strings.FieldsFuncSeq(path, func(r rune) bool { return r == '.' }) {
		switch parent := value.(type) {
		case map[string]any:
			value = parent[step]
		case []any:
			value = element(parent, step)
		default:
			return nil
		}
	}
	return value
}

func element(list []any, step string) any {
	if step == "#" {
		return float64(len(list))
	}
	if i, err := strconv.Atoi(step); err == nil && i >= 0 && i < len(list) {
		return list[i]
	}
	return nil
}

// Field returns the string at a path, which must be there and not be empty.
func (d Document) Field(path string) string {
	d.t.Helper()
	text, _ := d.Value(path).(string)
	if text == "" {
		d.fail("want a string at %q", path)
	}
	return text
}

// wantField compares as JSON, so that 2 equals 2.0 and a []string equals a list.
func (d Document) wantField(path string, want any) {
	d.t.Helper()
	encoded, err := json.Marshal(want)
	must(d.t, err)
	var decoded any
	must(d.t, json.Unmarshal(encoded, &decoded))
	if got := d.Value(path); !reflect.DeepEqual(got, decoded) {
		d.fail("%s = %#v, want %s", path, got, encoded)
	}
}

func (d Document) fail(format string, args ...any) {
	d.t.Helper()
	d.t.Fatalf("%s\n%s", fmt.Sprintf(format, args...), d.source())
}

// lacking returns those of the texts that are not in whole.
func lacking(whole string, texts []string) []string {
	return slices.DeleteFunc(slices.Clone(texts), func(text string) bool { return strings.Contains(whole, text) })
}

func wantContains(t testing.TB, what, whole string, texts []string) {
	t.Helper()
	if missing := lacking(whole, texts); len(missing) > 0 {
		t.Fatalf("%s lacks %q:\n%s", what, missing, tail(whole, 8<<10))
	}
}

func wantLacks(t testing.TB, what, whole string, texts []string) {
	t.Helper()
	for _, text := range texts {
		if before, _, found := strings.Cut(whole, text); found {
			t.Fatalf("%s holds %q, after:\n%s", what, text, tail(before, 500))
		}
	}
}
