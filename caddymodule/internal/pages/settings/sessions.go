package settings

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/signin/device"
)

func (s Services) mountSessions(area *shell.Area) {
	area.Handle("GET "+sessionsPath, s.showSessions)
	area.Handle("POST "+sessionsPath+"/{id}/end", s.endSession)
	area.HandleForm(sessionsPath+"/end-others", s.endOtherSessions)
	area.Handle("POST "+sessionsPath+"/devices/{id}/forget", s.forgetDevice)
}

type sessionsPage struct {
	Sessions []device.Session
	Devices  []device.Trusted
	Approval bool // the policy asks about unknown devices
}

func (s Services) showSessions(r *shell.Request) (err error) {
	page := sessionsPage{Approval: r.Accounts.Policy(r.Member.Account).DeviceApproval}
	if page.Sessions, err = s.Devices.Sessions(r.Ctx, r.Principal); err != nil {
		return err
	}
	if page.Devices, err = s.Devices.Trusted(r.Ctx, r.Principal); err != nil {
		return err
	}
	return r.Show("settings-sessions.html", view.Page{Title: "Sessions", Data: page})
}

func (s Services) endSession(r *shell.Request) error {
	if err := s.Devices.EndSession(r.Ctx, r.Principal, r.R.PathValue("id")); err != nil {
		return err
	}
	return r.Done(r.URL(sessionsPath), "That session is signed out.")
}

func (s Services) endOtherSessions(r *shell.Request) error {
	return r.Confirm("Sign out everywhere else?", view.Confirm{
		Text: "Your other browsers and apps have to sign in again. API keys keep working.", Button: "Sign out the others", Danger: true, Cancel: r.URL(sessionsPath),
	}, func() error {
		if err := s.Devices.EndOtherSessions(r.Ctx, r.Principal); err != nil {
			return err
		}
		return r.Done(r.URL(sessionsPath), "Your other sessions are signed out.")
	})
}

func (s Services) forgetDevice(r *shell.Request) error {
	if err := s.Devices.Revoke(r.Ctx, r.Principal, device.Selection{ID: r.R.PathValue("id")}); err != nil {
		return err
	}
	return r.Done(r.URL(sessionsPath), "That device is no longer trusted.")
}
