package userfile

import (
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/core/password"
)

// The hashes in testdata are of this password, and come from htpasswd, argon2 and Python's hashlib.
const secret = "correct horse"

const someHash = "{SHA}L55TUjtiq8FBorTWAZ0jy6g129A="

type outcome struct {
	format  Format
	records []Record
	errs    []string
	notes   string
}

func read(file string, opts Options) outcome {
	r, err := NewReader(strings.NewReader(file), int64(len(file)), opts)
	if err != nil {
		return outcome{errs: []string{err.Error()}}
	}
	got := outcome{format: r.Format()}
	for record, err := range r.Records() {
		if err != nil {
			got.errs = append(got.errs, err.Error())
		} else {
			got.records = append(got.records, record)
		}
	}
	got.notes = strings.Join(r.Notes(), " ")
	return got
}

// wantUsers compares all but the line numbers.
func (o outcome) wantUsers(t *testing.T, want []Record) {
	t.Helper()
	same := func(a, b Record) bool { a.Line = b.Line; return a == b }
	if o.errs != nil || !slices.EqualFunc(o.records, want, same) {
		t.Errorf("got %+v and errors %q\nwant %+v", o.records, o.errs, want)
	}
}

func sample(t testing.TB, name string) string {
	t.Helper()
	content, err := os.ReadFile(filepath.Join("testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestFormats(t *testing.T) {
	const has = "a hash of the secret"
	for _, tc := range []struct {
		file   string
		format Format
		notes  []string
		want   []Record
	}{
		{"users.csv", CSV, nil, []Record{
			{2, "zoe@example.com", "Zoë Müller", "manager", has, "acme", true, "active", ""},
			{3, "sean@example.com", "O'Neil, Seán", "member", has, "acme", false, "disabled", ""},
			{4, "kim@example.com", "Kim Lee", "member", "", "globex", true, "archived", ""},
		}},
		{"users.json", JSON, nil, []Record{
			{2, "zoe@example.com", "Zoë Müller", "manager", has, "acme", true, "active", ""},
			{11, "sean@example.com", "O'Neil, Seán", "member", has, "acme", false, "disabled", ""},
			{20, "kim@example.com", "Kim Lee", "member", "", "globex", true, "archived", ""},
		}},
		{"auth0.ndjson", NDJSON, []string{`"tenant"`}, []Record{
			{1, "zoe@example.com", "Zoë Müller", "", has, "", true, "active", ""},
			{2, "sean@example.com", "", "", has, "", false, "disabled", ""},
			{3, "kim@example.com", "Kim Lee", "", "", "", true, "active", ""},
		}},
		{"keycloak.json", Keycloak, []string{`"realmRoles"`, "skipped: 1", "not imported: 1"}, []Record{
			{13, "zoe@example.com", "Zoë Müller", "", has, "", true, "active", ""},
			{36, "sean@example.com", "", "", has, "", false, "disabled", ""},
			{54, "kim", "", "", has, "", true, "active", ""},
			{65, "pat", "", "", has, "", true, "active", ""},
		}},
		{"authelia.yml", Authelia, []string{`"groups"`}, []Record{
			{3, "zoe@example.com", "Zoë Müller", "", has, "", true, "active", ""},
			{10, "sean", "Seán", "", has, "", true, "disabled", ""},
		}},
		{"users.htpasswd", Htpasswd, nil, []Record{
			{2, "zoe@example.com", "", "", has, "", true, "active", ""},
			{4, "sean", "", "", has, "", true, "active", ""},
			{5, "kim", "", "", has, "", true, "active", ""},
		}},
	} {
		t.Run(tc.file, func(t *testing.T) {
			file := sample(t, tc.file)
			got := read(file, Options{})
			for name, encode := range encodings {
				t.Run(name, func(t *testing.T) {
					if other := read(encode(file), Options{}); !slices.Equal(other.records, got.records) || other.errs != nil {
						t.Errorf("got %+v", other)
					}
				})
			}
			for i, record := range got.records {
				if record.PasswordHash == "" {
					continue
				}
				if matched, err := password.NewPool().Match(t.Context(), secret, []string{record.PasswordHash}); err == nil && matched[0] {
					got.records[i].PasswordHash = has
				}
			}
			if got.format != tc.format || got.errs != nil || !slices.Equal(got.records, tc.want) {
				t.Errorf("got %+v\nwant %+v", got, tc.want)
			}
			missing := func(note string) bool { return !strings.Contains(got.notes, note) }
			if slices.ContainsFunc(tc.notes, missing) || tc.notes == nil && got.notes != "" {
				t.Errorf("got notes %q, want %q", got.notes, tc.notes)
			}
		})
	}
}

func TestOptions(t *testing.T) {
	read("email,name\na@x,Dvo\xf8\xe1k\n", Options{Encoding: "Windows-1250"}).
		wantUsers(t, []Record{{Email: "a@x", Name: "Dvořák", Verified: true, Status: "active"}})
	for want, opts := range map[string]Options{
		"unknown format":   {Format: "xml"},
		"unknown encoding": {Encoding: "klingon"},
		"no header row":    {Format: "TSV"},
	} {
		if got := read("a:"+someHash, opts); len(got.errs) != 1 || !strings.Contains(got.errs[0], want) {
			t.Errorf("%+v: got %q, want %q", opts, got.errs, want)
		}
	}
}

func FuzzRead(f *testing.F) {
	for _, name := range []string{"users.csv", "users.json", "auth0.ndjson", "keycloak.json", "authelia.yml", "users.htpasswd"} {
		f.Add(sample(f, name))
	}
	f.Add("sep=;\rTitle\rE-Mail;Name\r''a@x;'=Zo\xeb\r")
	f.Add("\xff\xfee\x00m\x00a\x00i\x00l\x00\n\x00a\x00")
	f.Fuzz(func(t *testing.T, file string) {
		// Whatever is accepted must survive being exported and imported again. Exports hold no bare user names.
		bare := func(r Record) bool { return !strings.Contains(r.Email, "@") }
		wantRoundTrip(t, slices.DeleteFunc(read(file, Options{}).records, bare))
	})
}
