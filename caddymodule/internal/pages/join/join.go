// Package join serves the pages by which people come into an account: signing up, accepting an
// invitation, and taking over its ownership. Start with [Mount]. The rules belong to core/account.
package join

import (
	"embed"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
)

//go:embed templates
var files embed.FS

// Mount adds the pages. A GET only looks at a link, since mail scanners open it too.
func Mount(p *pages.Pages) error {
	g, err := p.Group(files, nil)
	if err != nil {
		return err
	}
	g.Handle("GET /signup", func(r *pages.Request) error { return drawSignup(r, nil) })
	g.Handle("POST /signup", signUp)
	g.Handle("GET /invitation", func(r *pages.Request) error { return drawInvitation(r, nil) })
	g.Handle("POST /invitation", acceptInvitation)
	g.Handle("GET /ownership/accept", showTransfer)
	g.Handle("POST /ownership/accept", acceptOwnership)
	return nil
}

func showDone(r *pages.Request, a account.Account, title, text string) error {
	r.Account = &a
	return r.ShowMessage(title, view.Message{Kind: "success", Text: text, Links: []view.Link{{Label: "Continue", URL: r.Accounts.SignInURL(a)}}})
}
