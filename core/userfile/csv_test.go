package userfile

import (
	"strings"
	"testing"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
)

// encodings save a file in the ways that leave its meaning, and its line numbers, alone.
var encodings = map[string]func(string) string{
	"BOM":                  encoder(unicode.UTF8BOM),
	"UTF-16LE":             encoder(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM)),
	"UTF-16BE":             encoder(unicode.UTF16(unicode.BigEndian, unicode.UseBOM)),
	"UTF-16LE without BOM": encoder(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)),
	"Windows-1252":         encoder(charmap.Windows1252),
	"CRLF":                 strings.NewReplacer("\n", "\r\n").Replace,
	"CR":                   strings.NewReplacer("\n", "\r").Replace,
	"no last line end":     strings.TrimSpace,
}

func encoder(e encoding.Encoding) func(string) string {
	return func(s string) string {
		encoded, _ := e.NewEncoder().String(s)
		return encoded
	}
}

func TestSpreadsheets(t *testing.T) {
	want := []Record{
		{Email: "a@x", Name: "Ann Ó", Verified: true, Status: "active"},
		{Email: "b@x", Name: "'t Hooft", Status: "active"},
	}
	const rows = "a@x,Ann Ó,true\nb@x,'t Hooft,false\n"
	const clean = "email,name,verified\n" + rows
	for name, file := range map[string]string{
		"clean":           clean,
		"semicolons":      strings.ReplaceAll(clean, ",", ";"),
		"tabs":            strings.ReplaceAll(clean, ",", "\t"),
		"sep line":        "sep=^\n" + strings.ReplaceAll(clean, ",", "^"),
		"title":           "Staff \"2026\"; by hr@x\n,,\n\n" + clean,
		"title of a word": "Email,,\n" + clean,
		"empty rows":      strings.ReplaceAll(clean, "\n", "\n\n, ,\n"),
		"empty column":    strings.ReplaceAll(clean, "\n", ",\n"),
		"joined files":    strings.Replace(clean, "b@x", "\ufeffemail,name,verified\nb@x", 1),
		"other headers":   "Email Verified?,Full_Name,Notes,E-Mail Address\nYES,Ann Ó,\"x\ny\",a@x\nFALSE,'t Hooft,,b@x\n",
		"stray spaces":    " email , name , verified\n a@x\u00a0, \"Ann Ó\", 1 \nb@x ,'t Hooft , 0\n",
		"name in two":     "email,first name,surname,verified\na@x,Ann,Ó\nb@x,,'t Hooft,no\n",
		"index column":    ",email,name,verified\n0,a@x,Ann Ó,\n1,b@x,'t Hooft,n\n",
		"marked as text":  strings.ReplaceAll(clean, "\na", "\n'a"),
		"no password":     "email,name,verified,password\na@x,Ann Ó,y,!unusable\nb@x,'t Hooft,n,\n",
	} {
		t.Run(name, func(t *testing.T) { read(file, Options{}).wantUsers(t, want) })
	}
}

func TestGuessesAreNoted(t *testing.T) {
	got := read("Staff\nemail,name,verifed\na@x,Ann,no\nb@x,Zo\xeb,no\n", Options{})
	for _, want := range []string{"Windows-1252: check line 4", "above the header: 1", `["verifed"]`} {
		if !strings.Contains(got.notes, want) {
			t.Errorf("%q lacks %q", got.notes, want)
		}
	}
}
