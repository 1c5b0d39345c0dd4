package provider

import (
	"cmp"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/federation"
)

func (s routes) startLink(r *pages.Request) error {
	c, err := r.Caller()
	if err != nil {
		return err
	}
	address, err := s.federation.StartLink(r.Ctx, boundBrowser(r), c.Principal, r.Value("provider"), r.ReturnTo())
	if fault.Is(err, fault.RecentSignInRequired) {
		return err // whose page leads to a new sign-in
	} else if err != nil {
		return showFailure(r, &federation.Flow{Purpose: federation.ToLink, ReturnTo: r.ReturnTo()}, nil, err)
	}
	return leave(r, address)
}

func (s routes) startTest(r *pages.Request) error {
	c, err := r.Caller()
	if err != nil {
		return err
	}
	a, err := r.Accounts.Find(r.Ctx, cmp.Or(r.Value("account"), c.Principal.AccountID))
	if err != nil {
		return err
	}
	address, report, err := s.federation.StartTest(r.Ctx, boundBrowser(r), c.Principal, a, r.Value("provider"), r.ReturnTo())
	if err != nil {
		return err
	} else if report != nil {
		return showReport(r, report, r.ReturnTo())
	}
	return leave(r, address)
}

// leave goes to a provider through a page. A redirect would count as the form's target, which the
// Content-Security-Policy keeps to our own hosts.
func leave(r *pages.Request, address string) error {
	return r.Show("sso-leave.html", view.Page{Title: "On to the provider", Data: address})
}

func (s routes) finishSignedIn(r *pages.Request, f *federation.Flow) error {
	c, err := r.Caller()
	if err != nil {
		return err
	}
	if f.Purpose == federation.ToLink {
		if err := s.federation.Link(r.Ctx, c.Principal, f); err != nil {
			return showFailure(r, f, nil, err)
		}
		return r.Go(f.ReturnTo)
	}
	report, err := s.federation.Report(c.Principal, f)
	if err != nil {
		return err
	}
	return showReport(r, report, f.ReturnTo)
}

type reportPage struct {
	*federation.Report
	ReturnTo string
}

func showReport(r *pages.Request, report *federation.Report, returnTo string) error {
	title := "The connection works"
	if report.Problem != "" {
		title = "The connection failed"
	}
	return r.Show("sso-report.html", view.Page{Title: title, Data: reportPage{report, returnTo}})
}
