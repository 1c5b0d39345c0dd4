package gateway

import (
	"context"
	"errors"
	"io"
	"os"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/console"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/settings"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/setup"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/brand"
)

func (s *Settings) resolveBrand() (err error) {
	c, a := s.Config.Brand, &s.Accounts
	a.GatewayBrand.Name, err = account.ParseName("name", c.Name)
	if err == nil && c.Color != "" {
		a.GatewayBrand.Color, err = brand.ParseColor(c.Color)
	}
	if err == nil && c.Logo != "" {
		a.GatewayLogo, err = readLogo(c.Logo)
	}
	return option("brand", err)
}

func readLogo(path string) (brand.Logo, error) {
	file, err := os.Open(path) //nolint:gosec // the operator's own file
	if err != nil {
		return brand.Logo{}, err
	}
	data, err := io.ReadAll(io.LimitReader(file, brand.MaxLogoSize+1))
	if err := errors.Join(err, file.Close()); err != nil {
		return brand.Logo{}, err
	}
	return brand.ParseLogo(data)
}

func (g *Gateway) assembleConsole() error {
	g.pages.Mux.Handle("GET /logos/{digest}", pages.ServeLogo)
	return errors.Join(
		shell.Mount(g.pages),
		setup.Mount(g.pages, g.Settings.DefaultMailDir()),
		settings.Mount(g.pages, settings.Services{MFA: g.MFA, Passkeys: g.Passkeys, Devices: g.Devices, Federation: g.Federation}),
		console.Mount(g.pages, console.Services{MFA: g.MFA, Federation: g.Federation, Domains: g.Domains}),
	)
}

// Greet tells the operator what to do next, once the gateway serves. A store that fails just then
// must not stop a reload, so it costs only the link.
func (g *Gateway) Greet(ctx context.Context) error {
	switch link, err := g.Accounts.NewSetupLink(ctx); {
	case err != nil:
		g.Log.Warn("cannot tell whether there is a superadmin; if there is none, reload for a set-up link", "error", err)
	case link != "":
		g.Log.Warn("there is no superadmin yet; open this link to create one", "link", link, "good_for", account.InWords(account.SetupTTL))
	}
	return nil
}
