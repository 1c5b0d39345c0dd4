package gateway

import (
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/steps"
	"github.com/tenantgate/tenantgate/core/geo"
	"github.com/tenantgate/tenantgate/core/signin"
	"github.com/tenantgate/tenantgate/core/signin/approval"
	"github.com/tenantgate/tenantgate/core/signin/device"
	"github.com/tenantgate/tenantgate/core/signin/mfa"
	"github.com/tenantgate/tenantgate/core/signin/passkey"
)

// Protection is the services of second factors and the other steps.
type Protection struct {
	MFA       *mfa.Service
	Passkeys  *passkey.Service
	Devices   *device.Service
	Approvals *approval.Service
}

func (g *Gateway) assembleProtection() error {
	locator, err := g.openGeoIP()
	if err != nil {
		return err
	}
	store := g.Node.Store
	g.MFA = &mfa.Service{SignIn: g.SignIn, Store: store}
	g.Passkeys = &passkey.Service{SignIn: g.SignIn, MFA: g.MFA, Store: store}
	g.Devices = &device.Service{SignIn: g.SignIn, Store: store, Geo: locator}
	g.Approvals = approval.New(g.SignIn, g.Devices, store)

	// The second factor comes before the steps that send mail or end a session.
	g.SignIn.Steps = []signin.Step{g.Approvals.Veto(), g.MFA, g.Devices, g.Approvals}
	g.SignIn.TrustsDevice = g.Devices.Trusts
	g.Federation.HasPasskey = g.Passkeys.SignsIn

	g.api.MountFactors(g.MFA, g.Passkeys)
	g.api.MountDevices(g.Devices, g.Approvals)
	return steps.Mount(g.pages, steps.Services(g.Protection))
}

func (g *Gateway) openGeoIP() (geo.Locator, error) {
	switch c := g.Settings.Config.GeoIP; {
	case c.File != "":
		return geo.OpenFile(c.File)
	case c.IPAPI:
		return geo.NewIPAPI(geo.IPAPIConfig{URL: c.IPAPIURL, Log: g.Log, Now: g.Node.Now})
	}
	return geo.Off{}, nil
}
