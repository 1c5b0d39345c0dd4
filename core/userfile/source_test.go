package userfile

import (
	"errors"
	"fmt"
	"io"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"
)

func TestSizeLimit(t *testing.T) {
	if _, err := NewReader(iotest.ErrReader(errors.New("was read")), maxSize+1, Options{}); !errors.Is(err, errTooLarge) {
		t.Errorf("known size: got %v", err)
	}
	for limit, want := range map[int64]error{4: nil, 3: errTooLarge} {
		if _, err := io.ReadAll(&cappedReader{strings.NewReader("four"), limit}); !errors.Is(err, want) {
			t.Errorf("unknown size, limit %d: got %v", limit, err)
		}
	}
}

// streams holds the start, each user and the end of a file in each format.
var streams = map[Format][3]string{
	CSV:      {"email,hash\n", "u%d@example.com," + someHash + "\n", ""},
	JSON:     {"[", `{"email":"u%d@example.com"},` + "\n", `{"email":"z@x"}]`},
	NDJSON:   {"", `{"email":"u%d@example.com"}` + "\n", ""},
	Keycloak: {`{"realm":"r","users":[`, `{"username":"u%d@example.com"},` + "\n", `{"username":"z"}]}`},
	Authelia: {"users:\n", "  u%d: {email: u@example.com}\n", ""},
	Htpasswd: {"", "u%d:" + someHash + "\n", ""},
}

func longFile(parts [3]string, users int) string {
	file := []byte(parts[0])
	for i := range users {
		file = fmt.Appendf(file, parts[1], i)
	}
	return string(file) + parts[2]
}

func TestMemoryDoesNotGrow(t *testing.T) {
	const early, late = 5_000, 60_000
	for format, parts := range streams {
		if format == Authelia {
			continue // its parts make memory go up and down; see TestLongYAML
		}
		r, err := NewReader(strings.NewReader(longFile(parts, late)), -1, Options{})
		if err != nil {
			t.Fatal(err)
		}
		var live []int64
		for record, err := range r.Records() {
			if err != nil {
				t.Fatal(err)
			}
			if record.Line == early || record.Line == late {
				var stats runtime.MemStats
				runtime.GC()
				runtime.ReadMemStats(&stats)
				live = append(live, int64(stats.HeapAlloc))
			}
		}
		if len(live) != 2 || live[1]-live[0] > 4*(late-early) {
			t.Errorf("%s: live bytes went %v", format, live)
		}
	}
}

func TestFailedReadIsNoEnd(t *testing.T) {
	failure := errors.New("disk failed")
	for format, parts := range streams {
		r, err := NewReader(io.MultiReader(strings.NewReader(longFile(parts, 5000)), iotest.ErrReader(failure)), -1, Options{})
		if err != nil {
			t.Fatal(err)
		}
		var last error
		for _, last = range r.Records() { //nolint:revive // only the last matters
		}
		if !errors.Is(last, failure) {
			t.Errorf("%s: ended with %v", format, last)
		}
	}
}

func TestLongYAML(t *testing.T) {
	const users = 10_000 // three parts
	parts := [3]string{"---\nusers:\n", "  u%d:\n    # a comment\n    password: '" + someHash + "'\n", "...\n"}
	got := read(longFile(parts, users), Options{})
	if len(got.records) != users || got.errs != nil {
		t.Fatalf("got %d users and %q", len(got.records), got.errs)
	}
	for i, record := range got.records {
		if record.Line != 3+3*i || record.Email != fmt.Sprint("u", i) || record.PasswordHash != someHash {
			t.Fatalf("user %d is %+v", i, record)
		}
	}

	parts[2] = "  z: y: x\n"
	got = read(longFile(parts, users), Options{})
	if want := fmt.Sprintf("line %d: the YAML", 3+3*users); len(got.records) == 0 || len(got.errs) != 1 || !strings.HasPrefix(got.errs[0], want) {
		t.Errorf("got %d users and %q; want the earlier parts' users and %q", len(got.records), got.errs, want)
	}
}
