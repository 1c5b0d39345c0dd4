package gateway_test

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/roster"
	"github.com/tenantgate/tenantgate/core/userfile"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

// importer is a gateway with the accounts acme and globex.
type importer struct {
	*gatewaytest.Env
	roster *roster.Service
	acme   account.Account
}

func newImporter(t testing.TB) importer {
	env := gatewaytest.New(t, gateway.Config{Roles: map[string][]string{"billing": {"invoice.read"}}})
	env.Account("globex")
	return importer{env, &roster.Service{Accounts: env.Accounts, Store: env.Node.Store}, env.Account("acme")}
}

func (i importer) plan(file string, opts roster.Options) *roster.Plan {
	i.T.Helper()
	return i.planFrom(strings.NewReader(file), opts)
}

func (i importer) planFrom(file io.Reader, opts roster.Options) *roster.Plan {
	i.T.Helper()
	reader, err := userfile.NewReader(file, -1, userfile.Options{})
	i.Must(err)
	plan, err := i.roster.Plan(i.T.Context(), reader.Records(), opts)
	i.Must(err)
	return plan
}

func (i importer) wantImport(file string, want roster.Tally) {
	i.T.Helper()
	i.wantTally(i.plan(file, roster.Options{}), want)
}

func (i importer) wantTally(plan *roster.Plan, want roster.Tally) {
	i.T.Helper()
	got, err := i.roster.Import(sqlstore.Unhurried(i.T.Context()), plan, func(int) {})
	if err != nil || got != want || plan.Tally != want {
		i.T.Fatalf("planned %+v with mistakes %v, and got %+v, %v; want %+v", plan.Tally, plan.Mistakes, got, err, want)
	}
}

func (i importer) export(format userfile.Format) string {
	var file strings.Builder
	w, err := userfile.NewWriter(&file, format)
	i.Must(err)
	_, err = i.roster.Export(i.T.Context(), "", w)
	i.Must(err)
	return file.String()
}

func (i importer) stored(email string) account.User {
	i.T.Helper()
	u, err := i.Node.Store.UserByEmail(i.T.Context(), i.acme.ID, email)
	i.Must(err)
	return u
}

func TestImportNamesEachMistakeAndStoresNothing(t *testing.T) {
	i := newImporter(t)
	i.User(i.acme, "boss@x.test", "owner")
	before := i.export(userfile.CSV)
	for name, tc := range map[string]struct {
		rows, want string
		opts       roster.Options
	}{
		"twice":               {rows: "OK@x.test,AA0002", want: "line 3: ok@x.test is in account acme twice; the first is on line 2"},
		"unknown account":     {rows: "a@x.test,initech", want: `line 3: There is no account "initech"`},
		"no account":          {rows: "a@x.test,", want: "line 3: The user has no account"},
		"another account":     {rows: "a@x.test,globex", want: "but --account names acme", opts: roster.Options{Account: &i.acme}},
		"superadmin":          {rows: "a@x.test,System", want: "only from a file of their own"},
		"superadmin by code":  {rows: "a@x.test,SY0000", want: "only from a file of their own"},
		"superadmin by id":    {rows: "a@x.test," + account.SystemID, want: "only from a file of their own"},
		"unknown role":        {rows: "a@x.test,acme,wizard", want: "line 3: The account has no role named wizard"},
		"owner in the store":  {rows: "a@x.test,acme,owner", want: "second owner of acme, after boss@x.test"},
		"owner in the file":   {rows: "a@x.test,globex,owner\nb@x.test,globex,Owner", want: "line 4: b@x.test would be a second owner"},
		"bad address":         {rows: "a@@x.test,acme", want: "line 3: That is not an email address"},
		"bare name":           {rows: "ann,acme,,,{SHA}L55TUjtiq8FBorTWAZ0jy6g129A=", want: "--email-domain"},
		"long name":           {rows: "a@x.test,acme,," + strings.Repeat("n", 201), want: "at most 200 characters"},
		"hash of absurd cost": {rows: "a@x.test,acme,,,$2b$31$" + strings.Repeat("a", 53), want: "line 3: The password hash"},
	} {
		plan := i.plan("email,account,role,name,password_hash\nok@x.test,acme\n"+tc.rows+"\n", tc.opts)
		if plan.MistakeCount != 1 || !strings.Contains(plan.Mistakes[0].Error(), tc.want) {
			t.Errorf("%s: got %v, want %q", name, plan.Mistakes, tc.want)
		}
		if _, err := i.roster.Import(t.Context(), plan, func(int) {}); err == nil {
			t.Errorf("%s: was imported", name)
		}
	}
	if after := i.export(userfile.CSV); after != before {
		t.Errorf("the users are now:\n%s", after)
	}
}

// failsSecond stores one batch, as a disk that then fills would.
type failsSecond struct {
	roster.Store
	calls int
}

func (s *failsSecond) CreateUsers(ctx context.Context, users []account.User) (int, error) {
	if s.calls++; s.calls > 1 {
		return 0, errors.New("disk full")
	}
	return s.Store.CreateUsers(ctx, users)
}

func TestAnImportThatFailsHalfWayIsUndone(t *testing.T) {
	i := newImporter(t)
	i.roster.Store = &failsSecond{Store: i.Node.Store}
	_, err := i.roster.Import(t.Context(), i.plan("email,account\na@x.test,acme\nb@x.test,globex\n", roster.Options{}), func(int) {})
	if left := i.export(userfile.NDJSON); err == nil || left != "" {
		t.Errorf("got %v, and the users %s", err, left)
	}
}

func TestImportLeavesUsersAloneButNotRegistrations(t *testing.T) {
	i := newImporter(t)
	boss := i.User(i.acme, "boss@x.test", "owner")
	i.ChangeUser(i.User(i.acme, "ann@x.test", ""), func(u *account.User) { u.VerifiedBy, u.RegisteredOn = account.ByNobody, "a stranger's device" })
	const file = "email,account,role,name,verified\nboss@x.test,acme,owner,Changed,\nann@x.test,acme,,Ann,\nnew@x.test,acme,,,no\n"
	i.wantImport(file, roster.Tally{Added: 2, Existing: 1})
	i.wantImport(file, roster.Tally{Existing: 3})

	if u := i.stored("boss@x.test"); u.Name != "" || u.PasswordHash != boss.PasswordHash {
		t.Errorf("the existing user became %+v", u)
	}
	if u := i.stored("ann@x.test"); u.PasswordHash != "" || u.VerifiedBy != account.ByOperator {
		t.Errorf("the stranger's registration became %+v", u)
	}
	i.Advance(2 * account.UnverifiedTTL)
	i.Must(i.Node.Store.Sweep(t.Context()))
	if i.stored("new@x.test").Verified() {
		t.Error("an unverified user was imported as verified")
	}
}

func TestExportedUsersComeBackTheSame(t *testing.T) {
	from := newImporter(t)
	var want []account.User
	for n, by := range []account.Verifier{account.ByNobody, account.ByMailbox, account.ByOperator, account.ByAccount} {
		want = append(want, from.ChangeUser(from.User(from.acme, fmt.Sprintf("u%d@x.test", n), []string{"owner", "billing"}[min(n, 1)]), func(u *account.User) {
			u.VerifiedBy = by
			u.Name = []string{"=1+1", "Zoë \"李\"\r\nb@x.test,Bo", "a\rb\x1b", ""}[n]
			u.Status = []account.UserStatus{account.UserActive, account.UserDisabled, account.UserArchived}[n%3]
		}))
	}
	for _, format := range []userfile.Format{userfile.CSV, userfile.JSON, userfile.NDJSON} {
		to := newImporter(t)
		to.wantImport(from.export(format), roster.Tally{Added: len(want)})
		for _, w := range want {
			got := to.stored(w.Email)
			if got.ID, got.AccountID, got.CreatedAt = w.ID, w.AccountID, w.CreatedAt; got != w {
				t.Errorf("%s: got %+v, want %+v", format, got, w)
			}
		}
	}
}

// BenchmarkImport reads, checks and stores a CSV file in SQLite. The time per user should not grow with the file.
func BenchmarkImport(b *testing.B) {
	const hash = `"$argon2id$v=19$m=65536,t=3,p=4$c2l4dGVlbi1ieXRlLXNsdA$MDEyMzQ1Njc4OWFiY2RlZjAxMjM0NTY3ODlhYmNkZWY"`
	for _, users := range []int{100_000, 1_000_000} {
		b.Run(fmt.Sprint(users), func(b *testing.B) {
			file, err := os.Create(filepath.Join(b.TempDir(), "users.csv")) // on disk, so that it is no part of the peak
			if err != nil {
				b.Fatal(err)
			}
			defer file.Close()
			out := bufio.NewWriter(file)
			fmt.Fprintln(out, "email,name,account,password_hash")
			for n := range users {
				fmt.Fprintf(out, "user%d@example.com,User %d,acme,%s\n", n*7919%users, n, hash)
			}
			if err := out.Flush(); err != nil {
				b.Fatal(err)
			}
			for b.Loop() {
				i := newImporter(b)
				i.wantTally(i.planFrom(io.NewSectionReader(file, 0, math.MaxInt32), roster.Options{}), roster.Tally{Added: users})
			}
			b.ReportMetric(float64(b.Elapsed().Microseconds())/float64(b.N*users), "µs/user")
			reportPeakMemory(b)
		})
	}
}

// reportPeakMemory gives the most that the process has held so far, where Linux says. Go's own
// figures would leave out SQLite's.
func reportPeakMemory(b *testing.B) {
	status, _ := os.ReadFile("/proc/self/status")
	_, peak, _ := strings.Cut(string(status), "VmHWM:")
	var kiB float64
	if _, err := fmt.Sscan(peak, &kiB); err == nil {
		b.ReportMetric(kiB/1024, "peak-MiB")
	}
}
