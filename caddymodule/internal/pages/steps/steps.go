// Package steps serves the pages between a first factor and a session, and those that add a second
// factor. Start with [Mount]. The rules belong to the packages below core/signin.
package steps

import (
	"embed"
	"maps"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/signin/approval"
	"github.com/tenantgate/tenantgate/core/signin/device"
	"github.com/tenantgate/tenantgate/core/signin/mfa"
	"github.com/tenantgate/tenantgate/core/signin/passkey"
)

//go:embed templates
var files embed.FS

const (
	verifyPath = "/login/verify"
	enrollPath = "/login/enroll"
	devicePath = "/login/device"
	waitPath   = "/login/wait"
)

// Services are what the pages call.
type Services struct {
	MFA       *mfa.Service
	Passkeys  *passkey.Service
	Devices   *device.Service
	Approvals *approval.Service
}

// Mount adds the pages, and the passkey button of the sign-in page.
func Mount(p *pages.Pages, s Services) error {
	g, err := p.Group(files, nil)
	if err != nil {
		return err
	}
	maps.Copy(p.StepPages, map[fault.Code]string{
		fault.TOTPRequired: verifyPath, fault.PasskeyRequired: verifyPath, fault.MFAEnrollmentRequired: enrollPath,
		fault.DeviceApprovalRequired: devicePath, fault.ApprovalPending: waitPath, fault.SessionActive: waitPath,
	})
	p.Alternatives = append(p.Alternatives, s.offerPasskey)

	form(g, "/login/passkey", s.drawPasskeySignIn, s.signInWithPasskey)
	form(g, verifyPath, s.drawVerify, s.verify)
	form(g, devicePath, s.drawDevice, s.approveDevice)
	g.Handle("GET /login/continue", (*pages.Request).Resume)
	g.Handle("GET "+waitPath, wait)
	s.mountDecisions(g)
	adding{Services: s, totpPath: enrollPath, passkeyPath: enrollPath + "/passkey", signingIn: true}.mount(g)
	adding{Services: s, totpPath: "/totp/setup", passkeyPath: "/passkeys/new"}.mount(g)
	return nil
}

// form adds a page that posts to itself, and is drawn again with whatever refusal act returns.
func form(g *pages.Group, path string, draw func(r *pages.Request, refusal error) error, act pages.Handler) {
	g.Handle("GET "+path, func(r *pages.Request) error { return draw(r, nil) })
	g.Handle("POST "+path, func(r *pages.Request) error {
		if err := act(r); err != nil {
			return draw(r, err)
		}
		return nil
	})
}

// stepPage is the data of this package's pages. Each uses what it needs.
type stepPage struct {
	Action, ReturnTo string
	Email, Account   string
	Other            string // the address of another way to do the step
	Cancel           string
	Options          string // of a passkey request, as JSON
	TOTP, Displaces  bool
	Enrollment       mfa.Enrollment
	Codes            []string
}

func newPage(r *pages.Request, path string) stepPage {
	return stepPage{Action: r.URL(path), ReturnTo: r.ReturnTo()}
}
