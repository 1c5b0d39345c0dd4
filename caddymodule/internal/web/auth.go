package web

import (
	"errors"
	"strings"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/session"
)

// Credential is what a request presented.
type Credential struct {
	Principal *session.Principal // nil unless the credential is good
	Bearer    string             // the Authorization header's value, if that holds our token, good or not
	Renewed   bool               // the response carries a new access cookie
}

type authentication struct {
	Credential
	err  error
	done bool
}

var errNoCredential = fault.New(fault.Unauthenticated, "Sign in first, or send a bearer token.")

// Authenticate reads our bearer token, or else the cookies. It renews an access cookie that has run out.
func (v *Visit) Authenticate() (Credential, error) {
	if a := &v.auth; !a.done {
		a.done = true
		if a.err = v.readBearer(&a.Credential); a.Bearer == "" {
			a.err = v.readCookies(&a.Credential)
		}
	}
	return v.auth.Credential, v.auth.err
}

// Continue takes over what an earlier gate found on the same request, since it removed the credential.
func (v *Visit) Continue(earlier *Visit) { v.auth, v.RequestID = earlier.auth, earlier.RequestID }

func (v *Visit) readBearer(c *Credential) error {
	for _, header := range v.R.Header["Authorization"] {
		token, ok := BearerToken(header)
		if !ok {
			continue
		}
		if p, err := v.Sessions.Check(v.R.Context(), token); err == nil || !errors.Is(err, session.ErrForeign) {
			c.Principal, c.Bearer = p, header
			return err
		}
	}
	return nil
}

// BearerToken returns the token in an Authorization header's value.
func BearerToken(header string) (string, bool) {
	if token, ok := strings.CutPrefix(header, "Bearer "); ok { // as nearly all clients spell it
		return strings.TrimSpace(token), true
	}
	scheme, token, _ := strings.Cut(header, " ")
	return strings.TrimSpace(token), strings.EqualFold(scheme, "Bearer")
}

func (v *Visit) readCookies(c *Credential) error {
	choice := cookieChoice{refusal: errNoCredential}
	for token := range v.Cookies(AccessCookie) {
		choice.add(v.Sessions.Check(v.R.Context(), token))
	}
	var renewed *session.Tokens
	if choice.chosen == nil && fault.Is(choice.refusal, fault.Unauthenticated) {
		for token := range v.Cookies(RefreshCookie) {
			tokens, err := v.Sessions.Renew(v.Context(), token)
			if err != nil {
				choice.add(nil, err)
			} else if choice.add(tokens.Principal, nil); choice.chosen == tokens.Principal {
				renewed = tokens
			}
		}
	}
	if choice.chosen == nil || choice.torn {
		return choice.refusal
	}
	if renewed != nil && renewed.Principal.Calls(v.Host) == nil {
		v.SetSession(renewed)
		c.Renewed = true
	}
	c.Principal = choice.chosen
	return nil
}

// cookieChoice picks among cookies of one name. Over plain HTTP a sibling subdomain can plant
// one, so good cookies of two users select neither.
type cookieChoice struct {
	chosen  *session.Principal
	torn    bool
	refusal error
}

var errTorn = fault.New(fault.Unauthenticated, "The browser holds the cookies of two users; clear this site's cookies.")

func (c *cookieChoice) add(p *session.Principal, err error) {
	switch {
	case c.torn:
	case err != nil:
		if fault.Is(c.refusal, fault.Unauthenticated) && !errors.Is(err, session.ErrForeign) { // a store fault stays
			c.refusal = err
		}
	case p.KeyID != "": // a key is no cookie
	case c.chosen == nil:
		c.chosen = p
	case c.chosen.UserID != p.UserID:
		c.torn, c.refusal = true, errTorn
	}
}

// Caller authenticates a request to one of our own routes.
func (v *Visit) Caller() (Credential, error) {
	c, err := v.Authenticate()
	if err == nil {
		err = c.Principal.Calls(v.Host)
	}
	return c, err
}

// RefreshCookie returns the browser's good refresh cookie.
func (v *Visit) RefreshCookie() (token string, err error) {
	err = errNoCredential
	userID := ""
	for candidate := range v.Cookies(RefreshCookie) {
		st, refusal := v.Sessions.Holder(v.Context(), candidate)
		switch {
		case fault.Is(refusal, fault.Unauthenticated):
			err = refusal
		case refusal != nil:
			return "", refusal
		case userID != "" && userID != st.User.ID:
			return "", errTorn
		default:
			token, userID = candidate, st.User.ID
		}
	}
	if token != "" {
		err = nil
	}
	return token, err
}
