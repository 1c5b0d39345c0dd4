package pages

import (
	"cmp"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/fault"
)

var errorTitles = map[fault.Code]string{
	fault.AccountNotFound:  "No such account",
	fault.AccountInactive:  "This account is not active",
	fault.AccountRequired:  "This site is not set up yet",
	fault.WrongAccount:     "This belongs to another account",
	fault.Forbidden:        "You don’t have access",
	fault.NotFound:         "Page not found",
	fault.CSRFFailed:       "That didn’t go through",
	fault.InvalidToken:     "This link no longer works",
	fault.InvalidTicket:    "This sign-in has expired",
	fault.SignInRequired:   "Sign in again",
	fault.LoginDenied:      "This sign-in was denied",
	fault.MethodRefused:    "Sign in another way",
	fault.SignupClosed:     "Registration is closed",
	fault.RateLimited:      "Too many tries",
	fault.Busy:             "We’re busy right now",
	fault.StoreUnavailable: "Temporarily unavailable",

	fault.ProviderNotFound:    "No such provider",
	fault.ProviderUnavailable: "The provider is not answering",
	fault.ProviderRefused:     "The provider did not sign you in",
	fault.InvalidIdentity:     "We can’t accept this sign-in",
	fault.InvalidState:        "Start again",
}

// ErrorTitle returns the heading of a page that shows an error.
func ErrorTitle(code fault.Code) string { return cmp.Or(errorTitles[code], "Something went wrong") }

type errorPage struct {
	web.Problem
	RequestID string
	Link      view.Link
}

// ShowError answers a navigation that was refused: with the sign-in page where that would help,
// and with the error page otherwise.
func (p *Pages) ShowError(v *web.Visit, err error, returnTo string) {
	r := p.base.request(v)
	if fault.Is(err, fault.Unauthenticated) {
		if web.IsWrite(v.R) { // the form cannot be sent again
			returnTo = "/"
		}
		r.Redirect(r.URL("/login", "return_to", returnTo))
		return
	}
	problem := r.Problem(err)
	var link view.Link
	switch problem.Code {
	case fault.AccountNotFound, fault.AccountRequired, fault.StoreUnavailable, fault.Busy, fault.Internal:
	case fault.Forbidden, fault.WrongAccount:
		link = view.Link{Label: "Sign in as someone else", URL: r.URL("/login", "return_to", returnTo, "prompt", "login")}
	default:
		link = view.Link{Label: "Go to sign-in", URL: r.URL("/login", "return_to", r.Value("return_to"), "prompt", "login")}
	}
	r.showProblem(problem, link)
}

func (r *Request) showProblem(problem web.Problem, link view.Link) {
	r.render(problem.Status, "error.html", view.Page{Title: ErrorTitle(problem.Code), Data: errorPage{problem, r.RequestID, link}})
}

// ShowErrorWith answers with the error page, and a way on that the caller chooses.
func (r *Request) ShowErrorWith(err error, link view.Link) {
	base := *r
	base.group = r.group.pages.base // which has the template
	base.showProblem(r.Problem(err), link)
}

// ShowError answers with the error page, or with JSON if that is what the client asked for.
func (r *Request) ShowError(err error) {
	if web.WantsJSON(r.R) {
		r.Fail(err)
		return
	}
	returnTo := ""
	if fault.Is(err, fault.Unauthenticated) {
		returnTo = r.R.URL.RequestURI()
	}
	r.group.pages.ShowError(r.Visit, err, returnTo)
}
