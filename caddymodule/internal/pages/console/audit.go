package console

import (
	"encoding/csv"
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/audit"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/userfile"
)

var auditRoutes = []route{
	{get, "/{account}/audit", web.ReadsAudit, showAudit},
	{get, "/{account}/audit.csv", web.ReadsAudit, exportAudit},
}

const chartDays = 30

var actionOptions = []view.Option{
	{Label: "All events"},
	{Value: "signin", Label: "Sign-ins"},
	{Value: "signin.failed", Label: "Failed sign-ins"},
	{Value: "session", Label: "Sessions"},
	{Value: "user", Label: "Users"},
	{Value: "password", Label: "Passwords"},
	{Value: "invitation", Label: "Invitations"},
	{Value: "role", Label: "Roles"},
	{Value: "api_key", Label: "API keys"},
	{Value: "provider", Label: "Single sign-on"},
	{Value: "account", Label: "Account"},
}

// eventFilter reads the form. Both days are in UTC, and both count.
func (v *visit) eventFilter() (f account.EventFilter, err error) {
	f.Action, f.User = v.Value("action"), strings.TrimSpace(v.Value("user"))
	for name, into := range map[string]*time.Time{"since": &f.Since, "until": &f.Until} {
		if text := strings.TrimSpace(v.Value(name)); text != "" {
			if *into, err = time.Parse(time.DateOnly, text); err != nil {
				return f, fault.Invalid(name, "A day is written as 2030-01-31.")
			}
		}
	}
	if !f.Until.IsZero() {
		f.Until = f.Until.AddDate(0, 0, 1)
	}
	return f, nil
}

type eventRow struct {
	audit.Event
	Title, Summary string
}

func summary(e audit.Event) string {
	var parts []string
	for _, key := range slices.Sorted(maps.Keys(e.Detail)) {
		parts = append(parts, key+": "+e.Detail[key])
	}
	return strings.Join(parts, "; ")
}

func showAudit(v *visit) error {
	filter, err := v.eventFilter()
	if err != nil {
		return err
	}
	list, err := v.Accounts.Events(v.Ctx, v.actor, v.managed.ID, filter, v.paging())
	if err != nil {
		return err
	}
	days, err := v.Accounts.SignInsByDay(v.Ctx, v.actor, v.managed.ID, chartDays)
	if err != nil {
		return err
	}
	chart := view.Chart{Title: fmt.Sprintf("Sign-ins in the last %d days", chartDays), Unit: "Day", Series: []string{"Sign-ins", "Failures"}}
	for _, day := range days {
		chart.Bars = append(chart.Bars, view.Bar{Label: day.Day.Format("2 Jan"), Values: []int{day.Succeeded, day.Failed}})
	}
	rows := make([]eventRow, len(list.Items))
	for i, e := range list.Items {
		// These ids say nothing to a reader. The export has them.
		delete(e.Detail, "session")
		delete(e.Detail, "organization_id")
		rows[i] = eventRow{e, shell.ActionName(e.Action), summary(e)}
	}
	typed := map[string]string{}
	var pairs []string
	for _, name := range []string{"action", "user", "since", "until"} {
		typed[name], pairs = v.Value(name), append(pairs, name, v.Value(name))
	}
	return v.Show("console-audit.html", v.page("Audit log", data{
		"Events": rows, "Chart": chart, "Typed": typed, "Actions": actionOptions, "Export": v.at("/audit.csv", pairs...),
		"Retention": account.InWords(audit.Retention), "Pager": v.pager(list.Next),
	}))
}

func exportAudit(v *visit) error {
	filter, err := v.eventFilter()
	if err != nil {
		return err
	}
	read := func(p account.Page) (account.List[audit.Event], error) {
		return v.Accounts.Events(v.Ctx, v.actor, v.managed.ID, filter, p)
	}
	if _, err := read(account.Page{Limit: 1}); err != nil { // while an error can still be a page
		return err
	}
	v.W.Header().Set("Content-Type", "text/csv; charset=utf-8")
	v.W.Header().Set("Content-Disposition", `attachment; filename="`+v.managed.Slug+`-audit.csv"`)
	out := csv.NewWriter(v.W)
	_, _ = v.W.Write([]byte("\uFEFF")) // or Excel reads UTF-8 as a code page
	_ = out.Write([]string{"time", "action", "actor", "actor_id", "target", "target_id", "detail", "address", "user_agent", "request_id"})
	for e, err := range account.All(read) {
		if err != nil {
			v.Log.Error("an audit export broke off", "request_id", v.RequestID, "error", err)
			panic(http.ErrAbortHandler) // so that half a log does not look like a whole one
		}
		row := []string{e.At.Format(time.RFC3339), e.Action, e.Actor.Name, e.Actor.ID, e.Target.Name, e.Target.ID, summary(e), e.Origin.Address, e.Origin.UserAgent, e.Origin.RequestID}
		for i := range row {
			row[i] = userfile.EscapeCell(row[i])
		}
		if out.Write(row) != nil {
			break // the client has left
		}
	}
	out.Flush()
	return nil
}
