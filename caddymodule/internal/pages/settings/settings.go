// Package settings is the pages on which users look after their own profile, credentials, sessions
// and keys. Start with [Mount]. They call the same functions of core as the API.
package settings

import (
	"embed"
	"html/template"
	"slices"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/view"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/federation"
	"github.com/tenantgate/tenantgate/core/signin/device"
	"github.com/tenantgate/tenantgate/core/signin/mfa"
	"github.com/tenantgate/tenantgate/core/signin/passkey"
)

//go:embed templates
var files embed.FS

const (
	profilePath  = "/settings"
	securityPath = "/settings/security"
	sessionsPath = "/settings/sessions"
	keysPath     = "/settings/api-keys"
	activityPath = "/settings/activity"
)

// Services are what the pages need beyond those of every visit.
type Services struct {
	MFA        *mfa.Service
	Passkeys   *passkey.Service
	Devices    *device.Service
	Federation *federation.Service
}

// Mount adds the pages.
func Mount(p *pages.Pages, s Services) error {
	area, err := shell.NewArea(p, "Settings", files, template.FuncMap{
		"inherits": func(set account.Permissions) bool { return set == nil },
		"method":   methodName,
		"action":   actionName,
		"device":   deviceIcon,
	}, navigation)
	if err != nil {
		return err
	}
	area.HandleForm(profilePath, profile)
	area.Handle("GET "+activityPath, s.showActivity)
	s.mountSecurity(area)
	s.mountSessions(area)
	mountPassword(area)
	mountKeys(area)
	return nil
}

func navigation(r *shell.Request) []view.Link {
	return []view.Link{
		{Label: "Profile", Icon: "user", URL: r.URL(profilePath)},
		{Label: "Security", Icon: "shield", URL: r.URL(securityPath)},
		{Label: "Sessions", Icon: "device", URL: r.URL(sessionsPath)},
		{Label: "API keys", Icon: "key", URL: r.URL(keysPath)},
		{Label: "Activity", Icon: "activity", URL: r.URL(activityPath)},
	}
}

func backTo(r *shell.Request, label, path string) view.Shell {
	return view.Shell{Back: view.Link{Label: label, URL: r.URL(path)}}
}

// named returns the item of the caller's own list whose id is in the path.
func named[T any](r *shell.Request, list []T, id func(T) string) (item T, err error) {
	at := slices.IndexFunc(list, func(item T) bool { return id(item) == r.R.PathValue("id") })
	if at < 0 {
		return item, fault.New(fault.NotFound, "That is not in your list; it may have been removed already.")
	}
	return list[at], nil
}
