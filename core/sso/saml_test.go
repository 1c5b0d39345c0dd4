package sso_test

import (
	"encoding/base64"
	"errors"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	"github.com/crewjam/saml/xmlenc"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/internal/ssotest"
)

const unverified = "could not be verified"

// connect starts an IdP that knows our certificate, and our provider for it.
func connect(t *testing.T, c *clock, edit func(*sso.Config)) (*ssotest.IDP, sso.Provider) {
	t.Helper()
	idp := ssotest.NewIDP(t, c.now)
	cfg := idp.Config()
	if edit != nil {
		edit(&cfg)
	}
	p := open(t, cfg, options(t, c.now))
	metadata, err := p.Metadata()
	check(t, err)
	idp.Register(metadata, false)
	return idp, p
}

func posted(response string) url.Values {
	return url.Values{"SAMLResponse": {base64.StdEncoding.EncodeToString([]byte(response))}}
}

// rewritten returns the form after a change to the response on its way to us.
func rewritten(t *testing.T, form url.Values, change func(response *etree.Element)) url.Values {
	t.Helper()
	text, err := base64.StdEncoding.DecodeString(form.Get("SAMLResponse"))
	check(t, err)
	doc := etree.NewDocument()
	check(t, doc.ReadFromBytes(text))
	change(doc.Root())
	changed, err := doc.WriteToString()
	check(t, err)
	return posted(changed)
}

func TestSAMLResponses(t *testing.T) {
	idp, p := connect(t, new(clock), nil)
	ada := ssotest.Ada()
	ada.Groups = []string{"staff", "admins"}
	idp.SignIn(ada)
	edit := func(f func(*saml.Assertion)) ssotest.Style { return ssotest.Style{Edit: f} }
	bearer := func(a *saml.Assertion) *saml.SubjectConfirmationData {
		return a.Subject.SubjectConfirmations[0].SubjectConfirmationData
	}
	for _, tc := range []struct {
		name  string
		style ssotest.Style
		why   string
	}{
		{"assertion signed", ssotest.Style{}, ""},
		{"response signed", ssotest.Style{SignResponse: true, UnsignedAssertion: true}, ""},
		{"both signed", ssotest.Style{SignResponse: true}, ""},
		{"GCM", ssotest.Style{Encrypt: xmlenc.AES256GCM}, ""},
		{"CBC in a signed response", ssotest.Style{Encrypt: xmlenc.AES256CBC, SignResponse: true}, ""},
		{"CBC in an unsigned response", ssotest.Style{Encrypt: xmlenc.AES256CBC}, "the Response is not signed"},
		{"unsigned", ssotest.Style{UnsignedAssertion: true}, unverified},
		{"encrypted and unsigned", ssotest.Style{Encrypt: xmlenc.AES256GCM, UnsignedAssertion: true}, unverified},
		{"SHA-1", ssotest.Style{SignatureMethod: dsig.RSASHA1SignatureMethod}, unverified},
		{"another issuer", edit(func(a *saml.Assertion) { a.Issuer.Value = "other" }), "another identity provider"},
		{"another audience", edit(func(a *saml.Assertion) { a.Conditions.AudienceRestrictions[0].Audience.Value = "other" }), "another audience"},
		{"no audience", edit(func(a *saml.Assertion) { a.Conditions.AudienceRestrictions = nil }), "another audience"},
		{"another recipient", edit(func(a *saml.Assertion) { bearer(a).Recipient += "x" }), "another address"},
		{"another request", edit(func(a *saml.Assertion) { bearer(a).InResponseTo = "other" }), "does not answer"},
		{"30 s ahead", edit(func(a *saml.Assertion) { a.Conditions.NotBefore = start.Add(30 * time.Second) }), ""},
		{"10 minutes ahead", edit(func(a *saml.Assertion) { a.Conditions.NotBefore = start.Add(10 * time.Minute) }), "NotBefore is 10m0s ahead of our clock"},
		{"transient NameID", edit(func(a *saml.Assertion) { a.Subject.NameID.Format = string(saml.TransientNameIDFormat) }), "transient"},
		{"empty NameID", edit(func(a *saml.Assertion) { a.Subject.NameID.Value = " " }), "no NameID"},
		{"no NameID", edit(func(a *saml.Assertion) { a.Subject.NameID = nil }), "no id_attribute"},
	} {
		t.Run(tc.name, func(t *testing.T) {
			idp.SetStyle(tc.style)
			id, err := signIn(t, p)
			wantRefusal(t, err, tc.why)
			if err == nil && (id.Issuer != idp.EntityID() || id.Subject != ada.Subject || id.Email != ada.Email ||
				!id.EmailVerified || id.Name != ada.Name || !slices.Equal(id.Groups, ada.Groups)) {
				t.Errorf("got %+v", id)
			}
		})
	}
	idp.Deny()
	_, err := signIn(t, p)
	wantFault(t, err, fault.ProviderRefused, "Responder")
}

func TestSAMLWrapping(t *testing.T) {
	forge := func(signed *etree.Element) *etree.Element {
		forged := signed.Copy()
		forged.FindElement(".//Attribute[@Name='email']/AttributeValue").SetText("ceo@example.com")
		return forged
	}
	unsigned := func(el *etree.Element) *etree.Element {
		el.RemoveChild(el.SelectElement("Signature"))
		return el
	}
	changes := map[string]func(response, signed *etree.Element){
		"altered":        func(r, a *etree.Element) { r.AddChild(forge(a)) },
		"forgery before": func(r, a *etree.Element) { r.AddChild(unsigned(forge(a))); r.AddChild(a) },
		"forgery after":  func(r, a *etree.Element) { r.AddChild(a); r.AddChild(unsigned(forge(a))) },
		"original in the extensions": func(r, a *etree.Element) {
			r.AddChild(forge(a))
			r.CreateElement("samlp:Extensions").AddChild(a)
		},
		"original inside the forgery": func(r, a *etree.Element) {
			forged := unsigned(forge(a))
			forged.CreateElement("saml:Advice").AddChild(a)
			r.AddChild(forged)
		},
		"original inside the signature": func(r, a *etree.Element) {
			forged := forge(a)
			forged.SelectElement("Signature").CreateElement("ds:Object").AddChild(unsigned(a))
			r.AddChild(forged)
		},
	}
	idp, p := connect(t, new(clock), func(c *sso.Config) { c.IDAttribute = "email" })
	for _, nameID := range []string{"1", ""} {
		idp.SignIn(ssotest.User{Subject: nameID, Email: "ada@example.com.evil.example"})
		for name, change := range changes {
			t.Run(name, func(t *testing.T) {
				form, flow := visit(t, p)
				_, err := p.Finish(t.Context(), rewritten(t, form, func(r *etree.Element) {
					change(r, r.RemoveChild(r.SelectElement("Assertion")).(*etree.Element))
				}), flow)
				wantRefusal(t, err, unverified)
			})
		}
		t.Run("a comment does not cut a value short", func(t *testing.T) {
			form, flow := visit(t, p)
			id, err := p.Finish(t.Context(), rewritten(t, form, func(r *etree.Element) {
				value := r.FindElement(".//AttributeValue")
				value.SetText("ada@example.com")
				value.CreateComment("")
				value.CreateText(".evil.example")
			}), flow)
			if err != nil || id.Email != "ada@example.com.evil.example" {
				t.Errorf("got %+v, %v", id, err)
			}
		})
	}
}

func TestSAMLWithoutNameID(t *testing.T) {
	idp, p := connect(t, new(clock), func(c *sso.Config) { c.IDAttribute, c.EmailAttribute, c.NameAttribute = "uid", "upn", "cn" })
	idp.SignIn(ssotest.User{Email: "ada@example.com", Claims: map[string]any{"uid": "u-7", "upn": "a@corp.example", "cn": "Zoë 李"}})
	for _, style := range []ssotest.Style{{}, {SignResponse: true}, {SignResponse: true, UnsignedAssertion: true}, {Encrypt: xmlenc.AES128GCM}} {
		idp.SetStyle(style)
		if id := mustSignIn(t, p); id.Subject != "u-7" || id.Email != "a@corp.example" || id.Name != "Zoë 李" {
			t.Errorf("got %+v", id)
		}
	}
	idp.SignIn(ssotest.Ada())
	_, err := signIn(t, p)
	wantRefusal(t, err, `lacks the attribute "uid"`)
}

func TestSAMLNameIDAsAddress(t *testing.T) {
	idp, p := connect(t, new(clock), nil)
	for nameID, want := range map[string]string{"ada@example.com": "ada@example.com", "ada": "", "ada_example.com#EXT#@corp.example": ""} {
		idp.SignIn(ssotest.User{Subject: nameID})
		if id := mustSignIn(t, p); id.Email != want || id.EmailVerified != (want != "") {
			t.Errorf("%s gave %+v", nameID, id)
		}
	}
}

func TestSAMLOfAnotherIDP(t *testing.T) {
	c := new(clock)
	ours, p := connect(t, c, nil)
	theirs := ssotest.NewIDP(t, c.now)
	theirs.SetStyle(ssotest.Style{Edit: func(a *saml.Assertion) { a.Issuer.Value = ours.EntityID() }})
	redirect, flow, err := p.Begin(t.Context(), "s")
	check(t, err)
	form := ssotest.Visit(t, strings.Replace(redirect, ours.URL, theirs.URL, 1)).Form
	_, err = p.Finish(t.Context(), form, flow)
	wantRefusal(t, err, "another identity provider")
	_, err = p.Finish(t.Context(), rewritten(t, form, func(r *etree.Element) { r.SelectElement("Issuer").SetText(ours.EntityID()) }), flow)
	wantRefusal(t, err, unverified)
}

func TestSAMLUnsolicitedAndReplayed(t *testing.T) {
	c := new(clock)
	idp, closed := connect(t, c, nil)
	cfg, opts := idp.Config(), options(t, c.now)
	cfg.AllowIDPInitiated = true
	p, otherNode := open(t, cfg, opts), open(t, cfg, opts)

	unsolicited := idp.Unsolicited(entityID, callbackURL).Form
	solicited, flow := visit(t, p)
	_, err := closed.Unsolicited(t.Context(), unsolicited)
	wantFault(t, err, fault.InvalidState, "allow_idp_initiated")
	_, err = p.Finish(t.Context(), unsolicited, sso.Flow{})
	wantFault(t, err, fault.InvalidState, "")
	_, err = p.Finish(t.Context(), unsolicited, flow)
	wantRefusal(t, err, "does not answer")
	_, err = p.Unsolicited(t.Context(), rewritten(t, solicited, func(r *etree.Element) { r.RemoveAttr("InResponseTo") }))
	wantRefusal(t, err, "does not answer")

	for _, why := range []string{"", "already been used"} {
		_, err = p.Unsolicited(t.Context(), unsolicited)
		wantRefusal(t, err, why)
		_, err = p.Finish(t.Context(), solicited, flow)
		wantRefusal(t, err, why)
		p = otherNode
		c.advance(90 * time.Second) // the last moment at which the response is good
	}
	_, err = p.Unsolicited(t.Context(), unsolicited)
	wantRefusal(t, err, "IssueInstant is 3m0s behind our clock")

	opts.Store.(*usedAssertions).err = fault.Unavailable(errors.New("down"))
	_, err = signIn(t, p)
	wantFault(t, err, fault.StoreUnavailable, "down")
}

func TestSAMLForm(t *testing.T) {
	_, p := connect(t, new(clock), nil)
	form, flow := visit(t, p)
	good := form.Get("SAMLResponse")
	padded := good + strings.Repeat("\n", 1<<20-len(good))
	for value, code := range map[string]fault.Code{
		padded + "\n": fault.BodyTooLarge, "": fault.BadRequest, "%%%": fault.BadRequest, "PGh0bWw+": fault.InvalidIdentity,
	} {
		_, err := p.Finish(t.Context(), url.Values{"SAMLResponse": {value}}, flow)
		wantFault(t, err, code, "SAML")
	}
	_, err := p.Finish(t.Context(), url.Values{"SAMLResponse": {padded}}, flow)
	check(t, err)
}

func TestSAMLSignedRequests(t *testing.T) {
	for _, tc := range []struct{ configured, wanted bool }{{false, false}, {true, false}, {false, true}} {
		idp, p := connect(t, new(clock), func(c *sso.Config) { c.SignRequests = tc.configured })
		metadata, err := p.Metadata()
		check(t, err)
		if text := string(metadata); strings.Contains(text, `AuthnRequestsSigned="true"`) != tc.configured ||
			!strings.Contains(text, `entityID="`+entityID) || !strings.Contains(text, `Location="`+callbackURL) || strings.Contains(text, "Artifact") {
			t.Errorf("%+v: our metadata is %s", tc, text)
		}
		idp.Register(metadata, tc.wanted)
		redirect, _, err := p.Begin(t.Context(), "s")
		if err != nil || strings.Contains(redirect, "&Signature=") != (tc.configured || tc.wanted) {
			t.Errorf("%+v: got %s, %v", tc, redirect, err)
		}
		mustSignIn(t, p)
	}
}

func TestSAMLMetadataFile(t *testing.T) {
	c := new(clock)
	idp := ssotest.NewIDP(t, c.now)
	cfg := sso.Config{MetadataFile: filepath.Join(t.TempDir(), "idp.xml")}
	opts := options(t, c.now)
	_, err := sso.New(cfg, opts)
	wantFault(t, err, fault.ValidationFailed, "metadata_file cannot be used")

	check(t, os.WriteFile(cfg.MetadataFile, []byte(idp.Metadata()), 0o600))
	p := open(t, cfg, opts)
	byOldKey, flow := visit(t, p)
	idp.RotateKey(true)
	check(t, os.WriteFile(cfg.MetadataFile, []byte(idp.Metadata()), 0o600))
	mustSignIn(t, p)
	_, err = p.Finish(t.Context(), byOldKey, flow)
	check(t, err)

	opts.Source = sso.FromAccountAllowPrivate
	_, err = sso.New(cfg, opts)
	wantFault(t, err, fault.ValidationFailed, "cannot name a file")
}
