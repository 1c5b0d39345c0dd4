package userfile

import (
	"math/rand/v2"
	"strings"
	"testing"
)

func wantRoundTrip(t *testing.T, records []Record) {
	t.Helper()
	for _, format := range []Format{CSV, TSV, JSON, NDJSON} {
		var file strings.Builder
		w, err := NewWriter(&file, format)
		if err != nil {
			t.Fatal(err)
		}
		for _, record := range records {
			if err := w.Write(record); err != nil {
				t.Fatal(err)
			}
		}
		if err := w.Close(); err != nil {
			t.Fatal(err)
		}
		if file.Len() == 0 {
			continue // NDJSON of no users, which is refused like any empty file
		}
		read(file.String(), Options{}).wantUsers(t, records)
	}
}

func TestExportThenImportLosesNothing(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	text := func(alphabet string) string {
		letters, out := []rune(alphabet), ""
		for range random.IntN(5) {
			out += string(letters[random.IntN(len(letters))])
		}
		return trim(out)
	}
	const inAddress, inName = `'=+-a"é`, "'=+-@＝a\"é李,;|\\<\t \ufffd"
	records := read(sample(t, "users.csv"), Options{}).records
	for range 2000 {
		records = append(records, Record{
			Email: text(inAddress) + "@x", Name: text(inName + "\r\n\r\n\x1b\u0085$"), Role: text(inName), Account: text(inName),
			Verified: random.IntN(2) == 0, Status: "active",
		})
	}
	records = append(records, Record{Email: "a@x", Name: "Ann\r\nb@x,Bo", Verified: true, Status: "active", VerifiedBy: "account"})
	wantRoundTrip(t, records)
	wantRoundTrip(t, nil)
}

func TestAQuotedNameMayHaveSeveralLines(t *testing.T) {
	read("email,name\r\na@x,\"Ann\r\nSales\"\r\n", Options{}).
		wantUsers(t, []Record{{Email: "a@x", Name: "Ann\nSales", Verified: true, Status: "active"}})
}

func TestEscapeCell(t *testing.T) {
	for _, text := range []string{"=1+1", "+1", "-1", "@SUM(A1)", " =1", "＝1", "\tx", "\rx", "'x"} {
		if got := EscapeCell(text); got != "'"+text {
			t.Errorf("%q became %q", text, got)
		}
	}
	for _, text := range []string{"", "a=1", "a@x", "O'Neil", "Lee, Kim; Sales\r\nBo", someHash} {
		if got := EscapeCell(text); got != text {
			t.Errorf("%q became %q", text, got)
		}
	}
}

func TestNoSeparatorUncoversAFormula(t *testing.T) {
	for name, want := range map[string]string{
		"x;=1+1;": "x;'=1+1;", "x\t+1": "x\t'+1", "x,-1|@A1": "x,'-1|'@A1", "x\r\n=1": "x\r\n'=1",
		"=1;; ＝2": "'=1;;' ＝2", `x;"=1"`: `x;'"=1"`, "x;'=1": "x;''=1",
	} {
		if got := EscapeCell(name); got != want {
			t.Errorf("%q became %q, want %q", name, got, want)
		}
		wantRoundTrip(t, []Record{{Email: "a@x", Name: name, Verified: true, Status: "active"}})
	}
}

func TestTSVIsWrittenWithTabs(t *testing.T) {
	var file strings.Builder
	format, _ := ParseFormat("TSV")
	w, err := NewWriter(&file, format)
	if err == nil {
		err = w.Close()
	}
	if err != nil || !strings.HasPrefix(file.String(), "email\tname\t") {
		t.Errorf("got %q, %v", file.String(), err)
	}
}

func TestOnlyOurFormatsAreWritten(t *testing.T) {
	if _, err := NewWriter(new(strings.Builder), Keycloak); err == nil {
		t.Error("no error")
	}
}
