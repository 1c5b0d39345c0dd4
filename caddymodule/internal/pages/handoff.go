package pages

import (
	"net/url"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/signin"
)

// handOffCookieTTL leaves time for a sign-in on the way.
const handOffCookieTTL = 30 * time.Minute

var errForeignHost = fault.New(fault.BadRequest, "That host does not share this sign-in; the operator can add it to `hosts`.")

func (p *Pages) mountHandOff(g *Group) {
	g.Handle("GET /handoff/start", startHandOff)
	g.Handle("GET /handoff", offerHandOff)
	g.Handle("GET /handoff/finish", finishHandOff)
}

// trip returns the parameters that travel with a hand-off, and some more.
func (r *Request) trip(pairs ...string) url.Values {
	query := url.Values{}
	for _, name := range []string{"account", "return_to", "fallback"} {
		if value := r.Value(name); value != "" {
			query.Set(name, value)
		}
	}
	setPairs(query, pairs)
	return query
}

// giveUp ends a hand-off that brought no session.
func (r *Request) giveUp(cause error) error {
	switch {
	case r.Host.Kind == account.HostCustom || web.Status(fault.From(cause).Code) >= 500:
		return cause
	case r.Value("fallback") != "":
		return r.Go(r.Directory.ReturnTo(r.Ctx, r.Value("fallback")))
	}
	return r.Go(r.URL("/login", "return_to", r.ReturnTo(), "prompt", "here"))
}

// startHandOff runs on the host that wants a session.
func startHandOff(r *Request) error {
	from, err := r.Directory.Find(r.Ctx, r.Value("from"), "")
	if err != nil {
		return err
	}
	if from.Kind != account.HostShared || r.Host.Kind == account.HostApart {
		return errForeignHost
	}
	own := ""
	if a := r.Host.Account; a != nil {
		if ref := r.Value("account"); ref != "" && !a.IsNamed(ref) {
			return r.giveUp(account.ErrWrongAccount)
		}
		own = a.Code
	}
	nonce := r.Cookie(web.HandOffCookie) // tabs that open together share one
	if nonce == "" {
		nonce = secret.Token()
	}
	r.SetCookie(web.HandOffCookie, nonce, handOffCookieTTL)
	return r.Go(r.Accounts.Hosts.Route(from.Name, "/handoff", r.trip("to", r.Host.Name, "challenge", secret.Digest(nonce), "account", own)))
}

// offerHandOff runs on the host that may have one.
func offerHandOff(r *Request) error {
	to, err := r.Directory.Find(r.Ctx, r.Value("to"), "")
	if err != nil {
		return err
	}
	if to.Kind == account.HostApart || r.Host.Kind != account.HostShared {
		return errForeignHost
	}
	code := ""
	refresh, err := r.RefreshCookie()
	if err == nil {
		client := signin.Client{Host: r.Host, Device: r.Cookie(web.DeviceCookie)}
		code, err = r.SignIn.Offer(r.Ctx, client, refresh, to, r.Value("account"), r.Value("challenge"))
	}
	switch {
	case err == nil:
	case web.Status(fault.From(err).Code) >= 500:
		return err
	case to.Kind == account.HostCustom && (fault.Is(err, fault.Unauthenticated) || fault.Is(err, fault.SignInRequired)):
		// A custom domain has no sign-in page of its own. A cookie that passes the gate but cannot
		// be handed on must not send the browser round in a circle.
		prompt := ""
		if c, err := r.Authenticate(); err == nil && c.Principal.AccountID == to.Account.ID {
			prompt = "login"
		}
		return r.Go(r.URL("/login", "account", to.Account.Code, "return_to", r.R.URL.RequestURI(), "prompt", prompt))
	}
	return r.Go(r.Accounts.Hosts.Route(to.Name, "/handoff/finish", r.trip("code", code)))
}

// finishHandOff runs on the first host again. It leaves the nonce, which another tab may still need.
func finishHandOff(r *Request) error {
	out, device, err := r.SignIn.Redeem(r.Ctx, signin.Client{Host: r.Host}, r.Value("code"), r.AllCookies(web.HandOffCookie))
	if err != nil {
		return r.giveUp(err)
	}
	r.AdoptDevice(device)
	if out.Cookies == nil {
		return r.Continue(out, r.ReturnTo())
	}
	r.SetSession(out.Cookies)
	return r.Go(r.ReturnTo())
}
