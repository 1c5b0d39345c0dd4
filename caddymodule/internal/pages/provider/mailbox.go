package provider

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/federation"
)

const mailboxPath = "/sso/mailbox"

type mailboxPage struct {
	State, ReturnTo string
	Provider, Email string
	Sent            bool
}

func (s routes) askMailbox(r *pages.Request, f *federation.Flow) error {
	state, err := s.federation.AskMailbox(r.Ctx, boundBrowser(r), f)
	if err != nil {
		return err
	}
	return goToMailbox(r, f, state)
}

// goToMailbox passes return_to only so that the page's forms may end there.
func goToMailbox(r *pages.Request, f *federation.Flow, state string) error {
	return r.Go(r.URL(mailboxPath, "state", state, "return_to", f.ReturnTo))
}

func (s routes) waiting(r *pages.Request, handle func(*federation.Flow) error) error {
	f, err := s.federation.Waiting(r.Ctx, browser(r), r.Value("state"))
	if err != nil {
		return showFailure(r, &federation.Flow{}, nil, err)
	}
	return handle(f)
}

func (s routes) showMailbox(r *pages.Request) error {
	return s.waiting(r, func(f *federation.Flow) error {
		return s.drawMailbox(r, f, f.Proof.MAC != "" && r.Value("change") == "", nil)
	})
}

func (s routes) mailProof(r *pages.Request) error {
	return s.waiting(r, func(f *federation.Flow) error {
		if err := s.federation.MailProof(r.Ctx, r.Value("state"), f, r.Value("email")); err != nil {
			return s.drawMailbox(r, f, false, err)
		}
		return goToMailbox(r, f, r.Value("state"))
	})
}

func (s routes) proveMailbox(r *pages.Request) error {
	return s.waiting(r, func(f *federation.Flow) error {
		if err := s.federation.ProveMailbox(r.Ctx, r.Value("state"), f, r.Value("code")); err != nil {
			return s.drawMailbox(r, f, true, err)
		}
		return s.signIn(r, f)
	})
}

func (s routes) drawMailbox(r *pages.Request, f *federation.Flow, sent bool, refusal error) error {
	target, err := s.federation.Account(r.Ctx, f)
	if err != nil {
		return err
	} else if target != nil {
		r.Account = target
	}
	return r.ShowRefusal("sso-mailbox.html", view.Page{
		Title: "Confirm your address", FormOrigins: []string{f.App.RedirectURI},
		Data: mailboxPage{State: r.Value("state"), ReturnTo: f.ReturnTo, Provider: f.Label, Email: f.Proof.Email, Sent: sent},
	}, refusal)
}
