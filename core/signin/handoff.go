package signin

import (
	"cmp"
	"context"
	"net/url"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/core/transient"
)

// A hand-off takes three navigations. The host that wants a session gives the browser a nonce
// (/handoff/start); the host that has one issues a code bound to that nonce's digest (/handoff);
// and the first host redeems it (/handoff/finish).

const handOffTTL = time.Minute

type handOff struct {
	Host      string           `json:"host"`
	Kind      account.HostKind `json:"kind"`
	Challenge string           `json:"challenge"`
	SessionID string           `json:"session"`
	AccountID string           `json:"account"` // the session's, or the one to switch to
	Device    string           `json:"device"`
	Expires   time.Time        `json:"expires"`
}

func (s *Service) handOffs() transient.Box[handOff] {
	return transient.NewBox[handOff](s.Transient, s.Vault, "handoff")
}

// Trip is a hand-off that a browser is about to make.
type Trip struct {
	From, To string // host names
	Account  string // the account wanted, where To has none; optional
	ReturnTo string // where to go with the session
	Fallback string // where to go without
}

// Start returns the address at which a trip begins.
func (s *Service) Start(t Trip) string {
	query := url.Values{"from": {t.From}, "return_to": {t.ReturnTo}}
	if t.Account != "" {
		query.Set("account", t.Account)
	}
	if t.Fallback != "" {
		query.Set("fallback", t.Fallback)
	}
	return s.Accounts.Hosts.Route(t.To, "/handoff/start", query)
}

// switchAddress returns where a browser with a session on one host goes to enter another
// account: to the url host with that session, and from there to the account's host. A session that
// came from the url host is not taken back, so the browser then goes on with the one that is there.
func (s *Service) switchAddress(from string, a account.Account) string {
	hosts := &s.Accounts.Hosts
	address := s.Start(Trip{From: hosts.Main(), To: hosts.Of(&a), Account: a.Code, ReturnTo: "/"})
	if from == hosts.Main() {
		return address
	}
	return s.Start(Trip{From: from, To: hosts.Main(), ReturnTo: address, Fallback: address})
}

var errHandOff = fault.New(fault.InvalidToken, "The sign-in could not be carried over to this host; sign in again.")

// Offer returns a code that carries a browser's session to another of our hosts.
//
// It takes the refresh cookie, which no script and no upstream ever sees. An access token would
// let a tenant who holds one carry it to the url host, and switch to the user's other accounts.
func (s *Service) Offer(ctx context.Context, c Client, refreshCookie string, to account.Host, ref, challenge string) (string, error) {
	if c.Host.Kind != account.HostShared || to.Kind == account.HostApart || len(challenge) != len(secret.Digest("")) {
		return "", errHandOff
	}
	st, err := s.Sessions.Holder(ctx, refreshCookie)
	if err != nil {
		return "", err
	}
	confined := st.Grant.Scope != session.ScopeOpen && c.Host.Account == nil
	if !st.Grant.Cookie || st.Grant.Host != c.Host.Name || confined {
		return "", session.ErrSignInRequired
	}
	// A tenant's service worker can catch a code on its way in, and so get these very cookies.
	if st.Grant.Scope == session.ScopeCarried && (to.Account == nil || to.Account.ID != st.Account.ID) {
		return "", session.ErrSignInRequired
	}
	if to.Account != nil {
		ref = to.Account.ID
	}
	m, err := s.switchTarget(ctx, st.Session.SignIn, st.User.ID, cmp.Or(ref, st.Account.ID))
	if err != nil {
		return "", err
	}
	h := handOff{Host: to.Name, Kind: to.Kind, Challenge: challenge, SessionID: st.Session.ID, AccountID: m.Account.ID, Expires: s.Now().Add(handOffTTL)}
	switch {
	case to.Kind != account.HostCustom && c.deviceDigest() == st.Session.Device:
		h.Device = c.Device
	case to.Kind == account.HostCustom && m.User.ID != st.User.ID:
		return "", session.ErrSignInRequired // a switch may have steps, and those stay on the operator's hosts
	}
	code := secret.Token()
	return code, s.handOffs().Put(ctx, code, h, handOffTTL)
}

// Redeem spends a hand-off code in the browser that holds its nonce. It also returns the
// browser's device token, if that came along.
func (s *Service) Redeem(ctx context.Context, c Client, code string, nonces []string) (out Outcome, device string, err error) {
	h, err := s.handOffs().Take(ctx, code)
	if err != nil {
		return out, "", err
	}
	if h == nil || !s.Now().Before(h.Expires) || h.Host != c.Host.Name || !answers(nonces, h.Challenge) {
		return out, "", errHandOff
	}
	// A custom domain passes for one of the operator's hosts once it is removed, or on a site with
	// `account SLUG`. Its code would then earn a grant that is not confined to it.
	if c.Host.Kind != h.Kind {
		return out, "", errHandOff
	}
	if c.Host.Account != nil && c.Host.Account.ID != h.AccountID {
		return out, "", account.ErrWrongAccount
	}
	st, err := s.Sessions.Store.StandingOfSession(ctx, h.SessionID)
	if fault.Is(err, fault.NotFound) || err == nil && !s.Sessions.IsOpen(st.Member, st.Session) {
		return out, "", errHandOff
	} else if err != nil {
		return out, "", err
	}
	c.WantsTokens = false
	if h.AccountID == st.Account.ID {
		out, err = s.issue(ctx, c, st.Session.ID, false, true)
		return out, h.Device, err
	}
	m, err := s.switchTarget(ctx, st.Session.SignIn, st.User.ID, h.AccountID)
	if err == nil {
		out, err = s.switchTo(ctx, c, st.Session.SignIn, st.Session.ID, m)
	}
	return out, h.Device, err
}

func answers(nonces []string, challenge string) bool {
	for _, nonce := range nonces {
		if secret.Equal(challenge, secret.Digest(nonce)) {
			return true
		}
	}
	return false
}
