package shell

import (
	"net/http"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/fault"
)

// Show answers with a page in the frame. Of page.Shell it keeps Back.
func (r *Request) Show(name string, page view.Page) error { return r.ShowRefusal(name, page, nil) }

// ShowRefusal is [Request.Show] with the error of the form that was sent, unless that is nil. An
// error that no other input would mend is returned instead.
func (r *Request) ShowRefusal(name string, page view.Page, refusal error) error {
	if refusal != nil && (!isRefusal(refusal) || fault.Is(refusal, fault.RecentSignInRequired)) {
		return refusal
	}
	if err := r.frame(&page.Shell); err != nil {
		return err
	}
	if page.Notice == "" {
		page.Notice = r.takeNotice()
	}
	return r.Request.ShowRefusal(name, page, refusal)
}

// Form shows a page on a GET. On a POST it runs act, which answers by itself, usually with
// [Request.Done]; if act refuses, the page is shown again with the error and the input.
func (r *Request) Form(name string, page view.Page, act func() error) error {
	if !web.IsWrite(r.R) {
		return r.Show(name, page)
	}
	if err := act(); err != nil {
		return r.ShowRefusal(name, page, err)
	}
	return nil
}

// Confirm is a [Request.Form] that asks before act, and checks the phrase if there is one. The
// form posts to the page's own address unless the question has another.
func (r *Request) Confirm(title string, question view.Confirm, act func() error) error {
	if question.Action == "" {
		question.Action = r.Here()
	}
	return r.Form("confirm.html", view.Page{Title: title, Data: question}, func() error {
		if question.Phrase != "" && !strings.EqualFold(strings.TrimSpace(r.R.PostForm.Get("confirm")), question.Phrase) {
			return fault.Invalid("confirm", "Type “%s” to go on.", question.Phrase)
		}
		return act()
	})
}

// Beside returns an error so that, if it has the code, it shows beside one of the form's inputs.
func Beside(err error, code fault.Code, field string) error {
	if !fault.Is(err, code) {
		return err
	}
	placed := *fault.From(err)
	placed.Fields = []fault.Field{{Field: field, Code: string(code), Message: placed.Message}}
	return &placed
}

// isRefusal reports whether an error leaves the caller signed in and the frame able to be drawn.
func isRefusal(err error) bool {
	code := fault.From(err).Code
	return code != fault.Unauthenticated && code != fault.StoreUnavailable && web.Status(code) != http.StatusInternalServerError
}

// explain shows a handler's refusal in the frame, and returns any other error.
func (r *Request) explain(err error) error {
	if err == nil || !isRefusal(err) || web.WantsJSON(r.R) {
		return err
	}
	e := fault.From(err)
	title, message := pages.ErrorTitle(e.Code), view.Message{Kind: "warning", Icon: "alert", Text: e.Message}
	switch {
	case e.Code == fault.RecentSignInRequired:
		title, message = "Confirm that it’s you", view.Message{
			Icon: "lock", Text: "This change needs a recent sign-in. Sign in again, and you will come back here.",
			Links: []view.Link{{Label: "Sign in again", URL: r.SignInAgain(r.Here())}},
		}
	case web.IsWrite(r.R):
		message.Links = []view.Link{{Label: "Go back", URL: r.Here()}}
	}
	page := view.Page{Title: title, Data: message}
	if err := r.frame(&page.Shell); err != nil {
		return err
	}
	return r.Request.ShowRefusal("refusal.html", page, err)
}

// SignInAgain returns the address of a fresh sign-in to the caller's account.
func (r *Request) SignInAgain(returnTo string) string {
	return r.URL("/login", "prompt", "login", "account", r.Member.Account.Slug, "return_to", returnTo)
}
