package pages

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

// mailForm is a page that asks for an address and mails something to it. Its answer is the same
// whether or not the address is known.
type mailForm struct {
	Title, Lead, Button string

	path string
	send Handler
	sent func(r *Request, email string) error
}

type mailFormPage struct {
	mailForm
	Action, Account, ReturnTo string
}

func (f mailForm) mount(g *Group) {
	g.Handle("GET "+f.path, func(r *Request) error { return f.draw(r, nil) })
	g.Handle("POST "+f.path, f.submit)
}

func (f mailForm) draw(r *Request, refusal error) error {
	if _, err := r.Target(); err != nil {
		return err
	}
	page := mailFormPage{f, r.URL(f.path), r.Value("account"), r.Value("return_to")}
	return r.ShowRefusal("ask-address.html", view.Page{Title: f.Title, Data: page}, refusal)
}

func (f mailForm) submit(r *Request) error {
	email, err := account.ParseEmail(r.Value("email"))
	if err == nil {
		err = f.send(r)
	}
	if err != nil {
		return f.draw(r, err)
	}
	return f.sent(r, email)
}

func (r *Request) showMailed(text string) error {
	if _, err := r.Target(); err != nil {
		return err
	}
	back := view.Link{Label: "Back to sign-in", URL: r.URL("/login", "account", r.Value("account"), "return_to", r.Value("return_to"))}
	return r.ShowMessage("Check your mail", view.Message{Icon: "mail", Text: text, Links: []view.Link{back}})
}

// showSpentLink offers the form that mails a new link, if err says that the link is no good.
func (r *Request) showSpentLink(err error, form string) error {
	if !fault.Is(err, fault.InvalidToken) {
		return err
	}
	r.showProblem(r.Problem(err), view.Link{Label: "Get a new link", URL: r.URL(form)})
	return nil
}

// signInLink leads to the sign-in page of a user's account.
func (r *Request) signInLink(m account.Member) view.Link {
	slug := m.Account.Slug
	if r.Host.Account != nil && !m.Account.IsSystem() {
		slug = ""
	}
	return view.Link{Label: "Sign in", URL: r.URL("/login", "account", slug)}
}

// onOwnHost keeps a page off custom domains, whose tenant could read what is typed into it.
func onOwnHost(handle Handler) Handler {
	return func(r *Request) error {
		if r.Host.Kind == account.HostCustom {
			return account.ErrCustomDomain
		}
		return handle(r)
	}
}
