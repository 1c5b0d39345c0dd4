package view

import (
	"errors"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/brand"
	"github.com/tenantgate/tenantgate/core/fault"
)

func TestHostileTextStaysTextInEveryPart(t *testing.T) {
	const hostile = `javascript:x"'></textarea><evil onload=x>`
	content := `{{$x := .Title}}{{$o := options $x $x}}{{$f := $.Scope $x}}{{csrf $f}}{{hidden $x $x}}
		{{field $ $x $x "hint" $x "link" $x "href" $x "suffix" $x "data-x" $x}}{{textarea $ $x $x}}{{code $f $x $x}}
		{{select $ $x $x $o}}{{radios $ $x $x $o}}{{checkboxes $ $x $x $o}}{{checkbox $ $x $x "value" $x}}
		{{button $x "formaction" $x "kind" $x "value" $x}}{{post $ $x $x}}{{provider $x $x "href" $x}}
		{{choice $x "detail" $x "badge" $x "href" $x}}{{notice $x $x}}{{badge $x}}{{facts $x $x}}{{copy $x $x}}{{qr $x $x}}
		{{recovery $o}}{{empty $x $x "link" $x "href" $x}}{{pager $x $x}}{{chart .Data}}{{avatar $x}}{{icon $x}}{{mark $x}}
		{{script $ "own.js"}}`
	for name := range parts {
		want(t, content, "{{"+name+" ")
	}
	want(t, draw(t, content, Page{
		Title: hostile, CSRF: hostile, Notice: hostile, Brand: brand.Brand{Name: hostile, Color: hostile, LogoURL: hostile},
		Error: fault.Invalid(hostile, "%s", hostile), Form: url.Values{hostile: {hostile}},
		Data: Chart{Title: hostile, Series: []string{hostile}, Bars: []Bar{{hostile, []int{1}}}},
	}), "&lt;evil", "!<evil", `!x"'`, `!href="javascript`, `!action="javascript`, "! style=", "!<style")
}

func TestErrorsStandBesideTheirInputs(t *testing.T) {
	const form = `{{field $ "email" "Email" "autofocus" true}}{{field $ "new" "Password" "type" "password" "errors" "password"}}`
	page := Page{Form: url.Values{"email": {"ada@example.com"}, "new": {"hunter2"}}, Error: fault.Invalid("password", "Too short.")}
	want(t, draw(t, form, page), `value="ada@example.com"`, "!hunter2", `!role="alert"`, "<title>Error: ",
		`aria-describedby="f-new-error" aria-invalid="true" autofocus id="f-new"`, `id="f-new-error"><p>Too short.`, `<input id="f-email"`)

	page.Error.Fields = append(page.Error.Fields, fault.Field{Field: "elsewhere", Message: "No input shows this."})
	want(t, draw(t, form, page), `role="alert"`, "No input shows this.")

	page.Error = fault.Wrap(errors.New("the cause"), fault.InvalidCredentials, "Invalid credentials")
	want(t, draw(t, form, page), `role="alert"`, "Invalid credentials", "!the cause", `autofocus id="f-email"`)
}

func TestKeptValues(t *testing.T) {
	const form = `{{checkbox $ "box" "Box" "checked" true}}{{select $ "role" "Role" .Data "value" "a"}}
		{{checkboxes $ "set" "Set" .Data "value" .Data}}{{textarea $ "note" "Note" "value" "old"}}`
	page := Page{Data: []string{"a", "b"}}
	want(t, draw(t, form, page), "<input checked", `"a" selected`, `"a" checked`, `"b" checked`, "\nold<")
	page.Form = url.Values{"role": {"b"}, "set": {"b"}, "note": {""}}
	want(t, draw(t, form, page), "!<input checked", `"b" selected`, `!"a" selected`, `!"a" checked`, `"b" checked`, "!\nold<")
}

func TestOnlyTheFormThatWasSentShowsItsInput(t *testing.T) {
	got := draw(t, `{{range .Data}}{{$f := $.Scope .}}{{csrf $f}}{{field $f "name" "Name" "value" "old"}}{{end}}`, Page{
		Data: []string{"a", "b"}, Form: url.Values{scopeField: {"b"}, "name": {"new"}}, Error: fault.Invalid("name", "Taken."),
	})
	want(t, got, `name="form_scope" value="a"`, `id="f-a-name" name="name" required type="text" value="old"`,
		`id="f-b-name" name="name" required type="text" value="new"`, "f-b-name-error", "!f-a-name-error")
}

func TestSmallParts(t *testing.T) {
	want(t, draw(t, `<a href="{{.URL "/login" "to" "/a?b&c" "none" ""}}">{{count 1 "user" "users"}}, {{count 1234567 "user" "users"}}</a>
		{{code $ "code" "Code"}}{{facts "Shown" (badge "x") "Blank" ""}}{{pager "" ""}}`, Page{}),
		`href="/sso/login?to=%2Fa%3Fb%26c"`, "1 user, 1,234,567 users", `autocomplete="one-time-code"`, `<dd><span class="badge`, "!Blank", "!pager")
}

func TestTimes(t *testing.T) {
	now := time.Date(2030, 3, 31, 12, 0, 0, 0, time.FixedZone("", 3600))
	k := &Kit{now: func() time.Time { return now }}
	for offset, text := range map[time.Duration]string{
		time.Second: "just now", -59 * time.Second: "just now", -time.Minute: "1 minute ago", -3599 * time.Second: "1 hour ago",
		-day: "1 day ago", 7*day - time.Second: "in 7 days", 30 * time.Second: "in under a minute", -30 * day: "1 Mar 2030",
	} {
		if got := k.formatAgo(now.Add(offset)); got != text {
			t.Errorf("%v: got %q, want %q", offset, got, text)
		}
	}
	want(t, draw(t, `{{range .Data}}{{datetime .}};{{end}}`, Page{Data: []any{now, time.Time{}, (*time.Time)(nil)}}),
		`datetime="2030-03-31T11:00:00Z"`, ">31 Mar 2030, 11:00 UTC</time>;Never;Never;")
}

func TestChart(t *testing.T) {
	c := Chart{Series: []string{"Sign-ins", "Failures"}, Bars: []Bar{{"Mon", []int{20, 10}}, {"Tue", []int{0, 0}}}}
	got := draw(t, `{{chart .Data}}`, Page{Data: c})
	want(t, got, "<span>40</span><span>20</span>", `y="50.00%" width="8.00%" height="50.00%"`, `y="25.00%" width="8.00%" height="25.00%"`, "<td>20</td><td>10</td>")
	if bars := strings.Count(got, "</title></rect>"); bars != 2 {
		t.Errorf("%d blocks, want 2", bars)
	}
	want(t, draw(t, `{{chart .Data}}`, Page{Data: Chart{Series: c.Series}}), "!NaN", "<strong>0</strong>")
}
