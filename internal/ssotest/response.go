package ssotest

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/url"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	"github.com/crewjam/saml/xmlenc"
	dsig "github.com/russellhaering/goxmldsig"

	"github.com/tenantgate/tenantgate/core/secret"
)

// Style is how an [IDP] makes a response. The zero value signs the assertion, as most do.
type Style struct {
	SignResponse      bool
	UnsignedAssertion bool
	SignatureMethod   string             // RSA-SHA256 if empty
	Encrypt           xmlenc.BlockCipher // such as xmlenc.AES256GCM; needs Register
	// Edit changes the assertion before it is signed.
	Edit func(*saml.Assertion)
}

func (s *IDP) respond(audience, acs, requestID string) Callback {
	response := &saml.Response{
		ID: "id-" + secret.Token(), Version: "2.0", IssueInstant: s.now(), InResponseTo: requestID, Destination: acs,
		Issuer: &saml.Issuer{Value: s.EntityID()},
	}
	response.Status.StatusCode.Value = saml.StatusSuccess
	if s.denies {
		response.Status.StatusCode.Value = saml.StatusResponder
	}
	root := response.Element()
	if !s.denies {
		root.AddChild(s.seal(s.assertion(audience, acs, requestID)))
	}
	if s.style.SignResponse {
		root = s.sign(root)
	}
	return Callback{Method: http.MethodPost, URL: acs, Form: url.Values{"SAMLResponse": {base64.StdEncoding.EncodeToString(serialize(root))}}}
}

func (s *IDP) assertion(audience, acs, requestID string) *saml.Assertion {
	now, u := s.now(), s.user
	var attributes []saml.Attribute
	for name, value := range override(map[string]any{"email": u.Email, "displayName": u.Name, "groups": u.Groups}, u) {
		values, isList := value.([]string)
		if !isList {
			values = []string{fmt.Sprint(value)}
		}
		for _, v := range values { // one element for each value, as Keycloak does
			attributes = append(attributes, saml.Attribute{Name: name, Values: []saml.AttributeValue{{Value: v}}})
		}
	}
	assertion := &saml.Assertion{
		ID: "id-" + secret.Token(), Version: "2.0", IssueInstant: now, Issuer: saml.Issuer{Value: s.EntityID()},
		Subject: &saml.Subject{SubjectConfirmations: []saml.SubjectConfirmation{{
			Method:                  "urn:oasis:names:tc:SAML:2.0:cm:bearer",
			SubjectConfirmationData: &saml.SubjectConfirmationData{InResponseTo: requestID, Recipient: acs, NotOnOrAfter: now.Add(5 * time.Minute)},
		}}},
		Conditions: &saml.Conditions{
			NotBefore: now, NotOnOrAfter: now.Add(5 * time.Minute),
			AudienceRestrictions: []saml.AudienceRestriction{{Audience: saml.Audience{Value: audience}}},
		},
		AuthnStatements:     []saml.AuthnStatement{{AuthnInstant: now}},
		AttributeStatements: []saml.AttributeStatement{{Attributes: attributes}},
	}
	if u.Subject != "" {
		assertion.Subject.NameID = &saml.NameID{Format: string(saml.PersistentNameIDFormat), Value: u.Subject}
	}
	if s.style.Edit != nil {
		s.style.Edit(assertion)
	}
	return assertion
}

// seal signs and encrypts as the style says.
func (s *IDP) seal(assertion *saml.Assertion) *etree.Element {
	el := assertion.Element()
	if !s.style.UnsignedAssertion {
		el = s.sign(el)
	}
	if s.style.Encrypt == nil {
		return el
	}
	encrypter := xmlenc.OAEP()
	encrypter.BlockCipher = s.style.Encrypt
	encrypted := etree.NewElement("saml:EncryptedAssertion")
	encrypted.AddChild(must(encrypter.Encrypt(s.sp, serialize(el), nil)))
	return encrypted
}

func (s *IDP) sign(el *etree.Element) *etree.Element {
	signer := must(dsig.NewSigningContext(s.keys[0].Private, [][]byte{s.keys[0].Certificate.Raw}))
	signer.Canonicalizer = dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList("")
	if err := signer.SetSignatureMethod(cmp.Or(s.style.SignatureMethod, dsig.RSASHA256SignatureMethod)); err != nil {
		panic(err)
	}
	el.InsertChildAt(1, must(signer.ConstructSignature(el.Copy(), true))) // after the Issuer
	return el
}

func serialize(el *etree.Element) []byte {
	return must(etree.NewDocumentWithRoot(el).WriteToBytes())
}
