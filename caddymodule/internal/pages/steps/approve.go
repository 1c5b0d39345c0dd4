package steps

import (
	"context"
	"errors"
	"net/url"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/signin/device"
)

// drawDevice mails the code too. A reload sends none while the last one works.
func (s Services) drawDevice(r *pages.Request, refusal error) error {
	a, err := s.Devices.Challenge(r.Ctx, r.Client(), r.Ticket())
	if errors.Is(err, device.ErrNotDue) {
		return r.Resume()
	} else if err != nil {
		return err
	}
	page := newPage(r, devicePath)
	r.Account, page.Email = &a.Account, a.User.Email
	return r.ShowRefusal("step-device.html", view.Page{Title: "Approve this device", Data: page}, refusal)
}

func (s Services) approveDevice(r *pages.Request) error {
	if err := s.Devices.Approve(r.Ctx, r.Client(), r.Ticket(), r.Value("otp")); err != nil {
		return err
	}
	return r.Resume()
}

// wait reloads itself until the mail is answered. A header does that, so it needs no script.
func wait(r *pages.Request) error {
	out, err := r.SignIn.Exchange(r.Ctx, r.Client(), r.Ticket(), "", "")
	if err != nil {
		return err
	}
	if out.Due == nil || out.Due.Code != fault.ApprovalPending && out.Due.Code != fault.SessionActive {
		return r.Continue(out, r.ReturnTo())
	}
	a, err := r.SignIn.Attempt(r.Ctx, r.Client(), r.Ticket())
	if err != nil {
		return err
	}
	r.Account = &a.Account
	r.W.Header().Set("Refresh", "3")
	return r.Show("step-wait.html", view.Page{Title: "Check your mail", Data: stepPage{Email: a.User.Email, Displaces: out.Due.Code == fault.SessionActive}})
}

// decision is one of the two links in the mail about a waiting sign-in.
type decision struct {
	path, title, done string
	question          view.Confirm
	ifDisplacing      string
	outcome           view.Message
	act               func(ctx context.Context, token string) error
}

func (s Services) mountDecisions(g *pages.Group) {
	for _, d := range []decision{{
		path: "/login/approve", title: "Approve this sign-in?", done: "Sign-in approved", act: s.Approvals.Approve,
		question:     view.Confirm{Text: "Approve it only if you are signing in right now.", Button: "Approve"},
		ifDisplacing: " You will be signed out everywhere else.",
		outcome:      view.Message{Kind: "success", Text: "Go back to where you were signing in. You can close this page."},
	}, {
		path: "/login/deny", title: "Deny this sign-in?", done: "Sign-in denied", act: s.Approvals.Deny,
		question: view.Confirm{Text: "It will be refused, and you will be signed out everywhere.", Button: "Deny", Danger: true},
		outcome:  view.Message{Kind: "success", Icon: "shield", Text: "Your sessions have ended. Someone may know your password, so reset it now."},
	}} {
		g.Handle("GET "+d.path, func(r *pages.Request) error { return s.askDecision(r, d) })
		g.Handle("POST "+d.path, func(r *pages.Request) error {
			if err := d.act(r.Ctx, r.Value("token")); err != nil {
				return err
			}
			outcome := d.outcome
			if d.question.Danger {
				outcome.Links = []view.Link{{Label: "Reset my password", URL: r.URL("/forgot-password")}}
			}
			return r.ShowMessage(d.done, outcome)
		})
	}
}

// askDecision only looks at the link, since mail scanners open it too.
func (s Services) askDecision(r *pages.Request, d decision) error {
	request, err := s.Approvals.Read(r.Ctx, r.Value("token"))
	if err != nil {
		return err
	}
	q := d.question
	r.Account, q.Action, q.Hidden = &request.Account, r.URL(d.path), url.Values{"token": {r.Value("token")}}
	q.Facts = []view.Fact{{Label: "User", Value: request.User.Email}}
	for _, fact := range request.From.Facts() {
		q.Facts = append(q.Facts, view.Fact{Label: fact.Label, Value: fact.Value})
	}
	if request.Displaces {
		q.Text += d.ifDisplacing
	}
	return r.Show("confirm.html", view.Page{Title: d.title, Data: q})
}
