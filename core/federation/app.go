package federation

import (
	"context"
	"errors"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
)

const maxClientState = 1024

// App is a single-page or native app that is sent a ticket, in place of the browser's cookies.
type App struct {
	RedirectURI string `json:"redirect_uri"`
	State       string `json:"state"`
	Challenge   string `json:"challenge"` // PKCE, S256; optional
}

// Address returns the app's redirect URI with a result and its own state.
func (a App) Address(result url.Values) string {
	if a.State != "" {
		result.Set("client_state", a.State)
	}
	if strings.Contains(a.RedirectURI, "?") {
		return a.RedirectURI + "&" + result.Encode()
	}
	return a.RedirectURI + "?" + result.Encode()
}

// CheckRedirectURI returns what is wrong with an address that the operator allows.
func CheckRedirectURI(text string) error {
	u, err := url.Parse(text)
	if err != nil || slices.Contains([]string{"", "javascript", "data", "file"}, u.Scheme) || u.User != nil || strings.ContainsAny(text, "#* ") {
		return errors.New("each must be a whole address, such as https://app.example.com/signed-in, without a wildcard or a fragment")
	}
	return nil
}

var challengeShape = regexp.MustCompile(`^[A-Za-z0-9_-]{43}$`)

// CheckApp returns nil if an app may be sent back to. Until then, not even an error goes there.
func (s *Service) CheckApp(a App) error {
	switch {
	case a.RedirectURI == "" && a.Challenge != "":
		return fault.Invalid("code_challenge", "code_challenge needs a redirect_uri.")
	case a.RedirectURI != "" && !slices.ContainsFunc(s.settings.RedirectURIs, func(allowed string) bool { return sameRedirect(allowed, a.RedirectURI) }):
		return fault.Invalid("redirect_uri", "That redirect_uri is not allowed; the operator can add it to redirect_uris.")
	case len(a.State) > maxClientState:
		return fault.Invalid("client_state", "client_state has at most %d bytes.", maxClientState)
	case a.Challenge != "" && !challengeShape.MatchString(a.Challenge):
		return fault.Invalid("code_challenge", "code_challenge must be the SHA-256 of the verifier, in base64url without padding.")
	}
	return nil
}

// sameRedirect compares exactly, except that a loopback address listed without a port takes any:
// a native app listens wherever it can (RFC 8252).
func sameRedirect(allowed, asked string) bool {
	u, err := url.Parse(asked)
	if err != nil || allowed == asked {
		return err == nil
	}
	at, err := netip.ParseAddrPort(u.Host)
	if err != nil || !at.Addr().IsLoopback() {
		return false
	}
	u.Host = strings.TrimSuffix(u.Host, ":"+u.Port())
	return u.String() == allowed
}

// hostOfApp returns the host whose rules a ticket falls under. If the app is on an account's host,
// that tenant's scripts will read the ticket, so it must be good for that account alone.
func (s *Service) hostOfApp(ctx context.Context, a App, here account.Host, target *account.Account) (account.Host, error) {
	u, err := url.Parse(a.RedirectURI)
	if err != nil {
		return here, err
	}
	if slugs := s.sitesOfApp(u); len(slugs) > 0 {
		slug := slugs[0]
		if target != nil && slices.Contains(slugs, target.Slug) { // sites on several ports, or paths, of one host
			slug = target.Slug
		}
		return s.signIn.Directory.Find(ctx, u.Host, slug)
	}
	host, err := s.signIn.Directory.Find(ctx, u.Host, "")
	if fault.Is(err, fault.AccountNotFound) || err == nil && host.Account == nil {
		return here, nil
	}
	return host, err
}

// sitesOfApp returns the slugs that the operator's sites give an app's host. A native app has
// none, even where a site answers for every host.
func (s *Service) sitesOfApp(u *url.URL) []string {
	ip, _ := netip.ParseAddr(u.Hostname())
	if s.SiteAccounts == nil || u.Scheme != "https" && u.Scheme != "http" || ip.IsLoopback() {
		return nil
	}
	return s.SiteAccounts(account.HostName(u.Host))
}
