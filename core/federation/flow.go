package federation

import (
	"context"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/limit"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/core/transient"
)

// A flow is bound to a cookie of the host where it began. A callback cannot see that cookie: it may
// be on another host, or a POST from another site. So the callback only checks the provider's
// answer, and sends the browser on with a fresh code to LandingPath, where the cookie must be shown.

const (
	// FlowTTL is how long someone may take at the provider, or over proving a mailbox.
	FlowTTL = 15 * time.Minute
	// LandingPath is the route, below the prefix, that calls [Service.Land].
	LandingPath = "/sso/finish"

	landingTTL = time.Minute
	// statePrefix tells our RelayState from one that a provider sends of its own accord.
	statePrefix = "tg_"
)

// Purpose says what a flow is for.
type Purpose string

// The purposes of a flow.
const (
	ToSignIn Purpose = "sign_in"
	ToLink   Purpose = "link"
	ToTest   Purpose = "test"
)

// Browser is where a request of a flow comes from.
type Browser struct {
	Host   account.Host
	Nonces []string // the values of its flow cookie; a new flow is bound to the first
}

// Flow is a browser's way to a provider and back.
type Flow struct {
	Purpose   Purpose `json:"purpose"`
	Provider  string  `json:"provider"` // its key
	Label     string  `json:"label"`
	AccountID string  `json:"account"` // empty for a sign-in to whichever account
	ReturnTo  string  `json:"return_to"`
	App       App     `json:"app,omitzero"`
	Unasked   bool    `json:"unasked"` // the provider began it, so no browser is bound to it yet

	SessionID string    `json:"session"` // that began a link or a test
	Host      string    `json:"host"`
	Binding   string    `json:"binding"` // digest of the browser's nonce
	Expires   time.Time `json:"expires"`

	Protocol sso.Flow `json:"protocol,omitzero"` // until the callback
	Person   person   `json:"person,omitzero"`   // after it
	Failure  *failure `json:"failure,omitempty"`
	Proof    proof    `json:"proof,omitzero"`
}

// person is what a provider said of someone.
type person struct {
	sso.Identity
	Role string `json:"role"` // empty if the provider maps no roles
}

// failure is a provider's refusal, on its way to the host where the flow began.
type failure struct {
	Code    fault.Code `json:"code"`
	Message string     `json:"message"`
	Cause   string     `json:"cause"` // only in a test
}

// refusal returns why the provider named nobody, if it did not.
func (f *Flow) refusal() error {
	if f.Failure == nil {
		return nil
	}
	return fault.New(f.Failure.Code, "%s", f.Failure.Message)
}

var (
	errNoFlow       = fault.New(fault.InvalidState, "This sign-in has expired or was already completed; start again.")
	errOtherBrowser = fault.New(fault.InvalidState, "This sign-in was started in another browser, or cookies are blocked; start again here.")
)

// The stages at which a flow is stored. A token of one is nothing at another.
const (
	atProvider = "sso-state"
	atLanding  = "sso-landing"
	atMailbox  = "sso-mailbox"
)

func (s *Service) flows(stage string) transient.Box[Flow] {
	return transient.NewBox[Flow](s.signIn.Transient, s.signIn.Vault, stage)
}

func (s *Service) keep(ctx context.Context, stage, token string, f Flow, ttl time.Duration) error {
	f.Expires = s.signIn.Now().Add(ttl)
	return s.flows(stage).Put(ctx, token, f, ttl)
}

func (s *Service) isOver(f *Flow) bool { return f == nil || !s.signIn.Now().Before(f.Expires) }

func (b Browser) bind(f *Flow) { f.Host, f.Binding = b.Host.Name, secret.Digest(b.Nonces[0]) }

func (b Browser) began(f *Flow) bool {
	return f.Host == b.Host.Name &&
		(f.Unasked && f.Binding == "" || slices.ContainsFunc(b.Nonces, func(nonce string) bool { return secret.Equal(f.Binding, secret.Digest(nonce)) }))
}

// depart stores a flow, and returns the provider's address for it.
func (s *Service) depart(ctx context.Context, b Browser, p *Provider, f Flow) (address string, err error) {
	if err := s.accounts.Limits.Allow(ctx, limit.SignIn, "sso", ""); err != nil {
		return "", err
	}
	state := statePrefix + secret.Token()
	protocol, err := s.connect(ctx, p)
	if err == nil {
		address, f.Protocol, err = protocol.Begin(ctx, state)
	}
	if err != nil {
		return "", s.failed(ctx, p, err)
	}
	f.Provider, f.Label = p.Key, p.Label
	b.bind(&f)
	return address, s.keep(ctx, atProvider, state, f, FlowTTL)
}

// Callback checks a provider's answer, and returns where the browser goes to land. It spends the state.
func (s *Service) Callback(ctx context.Context, p *Provider, form url.Values) (string, error) {
	f, err := s.claim(ctx, p, form)
	if err != nil {
		return "", s.refused(ctx, s.failed(ctx, p, err))
	}
	var id sso.Identity
	protocol, err := s.connect(ctx, p)
	switch {
	case err != nil:
	case f.Unasked:
		id, err = protocol.Unsolicited(ctx, form)
	default:
		id, err = protocol.Finish(ctx, form, f.Protocol)
	}
	f.Protocol = sso.Flow{}
	switch {
	case s.failed(ctx, p, err) == nil:
		f.Person = p.describe(id, f.Purpose == ToTest)
	case f.Unasked:
		return "", s.refused(ctx, err)
	default:
		f.Failure = explain(err, f.Purpose == ToTest)
	}
	code := secret.Token()
	return s.accounts.Hosts.Route(f.Host, LandingPath, url.Values{"code": {code}}), s.keep(ctx, atLanding, code, *f, landingTTL)
}

// claim returns the flow that an answer belongs to: a new, unbound one if SAML answers no request.
func (s *Service) claim(ctx context.Context, p *Provider, form url.Values) (*Flow, error) {
	state := form.Get("state")
	if p.SAML {
		if state = form.Get("RelayState"); !strings.HasPrefix(state, statePrefix) {
			return &Flow{
				Purpose: ToSignIn, Provider: p.Key, Label: p.Label, AccountID: p.AccountID, Unasked: true,
				Host: s.accounts.Hosts.Main(), ReturnTo: s.signIn.Directory.ReturnTo(ctx, state),
			}, s.accounts.Limits.Allow(ctx, limit.SignIn, "sso", "")
		}
	}
	f, err := s.flows(atProvider).Take(ctx, state)
	if err == nil && (s.isOver(f) || f.Provider != p.Key) {
		err = errNoFlow
	}
	return f, err
}

// describe maps groups to a role. Unless asked for, the lists are dropped, as they can be long.
func (p *Provider) describe(id sso.Identity, whole bool) person {
	who := person{Identity: id}
	if role, ok := p.config.Role(id); ok {
		who.Role = role
	} else if len(p.config.RoleMap) > 0 {
		who.Role = account.RoleMember
	}
	if !whole {
		who.Groups, who.Attributes = nil, nil
	}
	return who
}

// Land spends a callback's code, in the browser that began the flow.
func (s *Service) Land(ctx context.Context, b Browser, code string) (*Flow, error) {
	f, err := s.flows(atLanding).Take(ctx, code)
	if err == nil {
		err = s.requireOpen(b, f)
	}
	if err != nil {
		return nil, s.refused(ctx, err)
	}
	return f, nil
}

func (s *Service) requireOpen(b Browser, f *Flow) error {
	if s.isOver(f) {
		return errNoFlow
	} else if !b.began(f) {
		return errOtherBrowser
	}
	return nil
}

// Account returns the account that a flow is about, or nil.
func (s *Service) Account(ctx context.Context, f *Flow) (*account.Account, error) {
	if f.AccountID == "" {
		return nil, nil
	}
	a, err := s.accounts.Find(ctx, f.AccountID)
	if err != nil {
		return nil, err
	}
	return &a, nil
}

// resume returns the provider and the account of a flow that came back with a person.
func (s *Service) resume(ctx context.Context, f *Flow, purpose Purpose) (*Provider, *account.Account, error) {
	if f.Purpose != purpose {
		return nil, nil, errNoFlow
	} else if err := f.refusal(); err != nil {
		return nil, nil, err
	}
	a, err := s.Account(ctx, f)
	if err != nil {
		return nil, nil, err
	}
	// By its key alone, in case the account has replaced it meanwhile.
	p, _, err := s.Find(ctx, nil, f.Provider)
	return p, a, err
}
