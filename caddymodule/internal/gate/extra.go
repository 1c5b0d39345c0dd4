package gate

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"golang.org/x/net/http/httpguts"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/keyring"
	"github.com/tenantgate/tenantgate/core/session"
)

// AssertionHeader carries a signed statement of who is calling.
const AssertionHeader = "X-Auth-Assertion"

// extras are the headers that a site sends beside the usual ones.
type extras struct {
	fields  []extraField
	secrets []extraSecret
	// owned are the names to strip, as [startsWith] wants them; one that ends in * is a prefix.
	owned []string
	// chosen are the names that the operator gave one by one, none of which may repeat.
	chosen []string
	// takesAuthorization is set if one of them is Authorization, which holds our own token until that is read.
	takesAuthorization bool
}

type extraField struct {
	header string
	of     fieldFunc
	// twin is the name that the field also has in an answer to another proxy. Optional.
	twin string
}

type fieldFunc func(*session.Principal, account.Host) string

type extraSecret struct{ header, name string }

// reservedHeaders frame a request, or tell the gate and the proxy about it.
var reservedHeaders = strings.Fields(`
	accept connection content-encoding content-length content-type cookie expect host keep-alive location
	origin proxy-* sec-* set-cookie te trailer transfer-encoding upgrade user-agent x-csrf-token
	x-forwarded-for x-forwarded-host x-forwarded-method x-forwarded-proto x-forwarded-uri`)

// SendField also sends a field, such as user.email, in a header. It takes the place of a preset's
// header of that name, so call [Gate.SendPreset] first.
func (g *Gate) SendField(header, field string) error {
	at := fieldIndex(strings.ToLower(field))
	if at < 0 {
		return fmt.Errorf("unknown field %q; the fields are %s", field, strings.Join(fieldNames(), ", "))
	}
	header, err := g.own(header)
	if err == nil {
		of := fields[at].of
		g.extras.fields = append(g.extras.fields, extraField{header: header, of: func(p *session.Principal, _ account.Host) string { return of(p) }})
	}
	return err
}

// SendSecret also sends the secret of a name that the caller's account holds, in a header.
func (g *Gate) SendSecret(name, header string) (err error) {
	if name, err = keyring.ParseName(name); err != nil {
		return err
	}
	if header, err = g.own(header); err == nil {
		g.extras.secrets = append(g.extras.secrets, extraSecret{header: header, name: name})
	}
	return err
}

// own makes a header the gate's to set and strip, and returns its canonical name.
func (g *Gate) own(header string) (string, error) {
	e, folded := &g.extras, strings.NewReplacer("_", "-", ".", "-").Replace(strings.ToLower(header))
	switch {
	case !httpguts.ValidHeaderFieldName(header) || strings.Contains(header, "*"):
		return "", fmt.Errorf("%q is not a header's name, such as X-Api-Key", header)
	case alwaysSet(header) || listed(reservedHeaders, header):
		return "", fmt.Errorf("the header %s has a meaning of its own here; choose another", header)
	case slices.Contains(e.chosen, folded):
		return "", fmt.Errorf("the header %s is set twice", header)
	case folded != "authorization":
		e.owned = append(e.owned, folded)
	case g.PassToken:
		return "", errors.New("pass_token already uses the header Authorization")
	default:
		e.takesAuthorization = true
	}
	e.chosen = append(e.chosen, folded)
	e.fields = slices.DeleteFunc(e.fields, func(f extraField) bool { return sameName(f.header, folded) })
	return http.CanonicalHeaderKey(header), nil
}

// setExtras adds the site's further headers to an admitted request. A stranger gets none.
func (g *Gate) setExtras(v *web.Visit, p *session.Principal) error {
	if p == nil {
		return nil
	}
	h := v.R.Header
	for _, f := range g.extras.fields {
		if value := f.of(p, v.Host); value != "" {
			h[f.header] = []string{value}
		}
	}
	if err := g.setAssertion(h, v, p); err != nil {
		return err
	}
	if v.R.Method == http.MethodTrace { // which asks the upstream to show the caller its request
		return nil
	}
	for _, s := range g.extras.secrets {
		value, err := v.Secrets.Value(v.R.Context(), p.AccountID, s.name)
		if err != nil {
			return err
		}
		if value != "" {
			h[s.header] = []string{value}
		}
	}
	return nil
}

func (g *Gate) setAssertion(h http.Header, v *web.Visit, p *session.Principal) error {
	if !g.Assertion {
		return nil
	}
	assertion, err := v.Sessions.Assert(v.R.Context(), p, v.Host.Name)
	if err == nil {
		h[AssertionHeader] = []string{assertion}
	}
	return err
}
