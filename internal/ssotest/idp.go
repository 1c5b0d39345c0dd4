package ssotest

import (
	"bytes"
	"compress/flate"
	"crypto/x509"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"
	"time"

	"github.com/crewjam/saml"

	"github.com/tenantgate/tenantgate/core/sso"
)

// IDP stands in for a SAML identity provider. It answers any service provider. Its entity id is
// the address of its metadata.
type IDP struct {
	*server
	style       Style
	wantsSigned bool
	sp          *x509.Certificate
}

// NewIDP starts a SAML identity provider. A nil clock is the real one.
func NewIDP(t testing.TB, now func() time.Time) *IDP {
	s := &IDP{server: newServer(t, now)}
	s.mux.HandleFunc("GET /metadata", func(w http.ResponseWriter, _ *http.Request) { _, _ = w.Write(s.metadata()) })
	s.mux.HandleFunc("GET /sso", s.serveSignOn)
	return s
}

// EntityID is the provider's name in its responses.
func (s *IDP) EntityID() string { return s.URL + "/metadata" }

// Config points at the stand-in.
func (s *IDP) Config() sso.Config { return sso.Config{Type: sso.SAML, MetadataURL: s.EntityID()} }

// Metadata returns what the provider publishes, for a file or for metadata_xml.
func (s *IDP) Metadata() (text string) {
	s.locked(func() { text = string(s.metadata()) })
	return text
}

// SetStyle sets how responses are made from now on.
func (s *IDP) SetStyle(style Style) { s.locked(func() { s.style = style }) }

// Register takes the service provider's certificate from its metadata, to encrypt for it and to
// check its requests. With wantSigned, an unsigned request is refused.
func (s *IDP) Register(spMetadata []byte, wantSigned bool) {
	var sp saml.EntityDescriptor
	if err := xml.Unmarshal(spMetadata, &sp); err != nil {
		panic(err)
	}
	text := sp.SPSSODescriptors[0].KeyDescriptors[0].KeyInfo.X509Data.X509Certificates[0].Data
	certificate := must(x509.ParseCertificate(must(base64.StdEncoding.DecodeString(text))))
	s.locked(func() { s.sp, s.wantsSigned = certificate, wantSigned })
}

// Unsolicited returns a response to no request, as after a click in the provider's portal.
func (s *IDP) Unsolicited(entityID, acs string) (c Callback) {
	s.locked(func() { c = s.respond(entityID, acs, "") })
	return c
}

func (s *IDP) metadata() []byte {
	idp := saml.IDPSSODescriptor{
		WantAuthnRequestsSigned: &s.wantsSigned,
		SingleSignOnServices:    []saml.Endpoint{{Binding: saml.HTTPRedirectBinding, Location: s.URL + "/sso"}},
	}
	idp.ProtocolSupportEnumeration = "urn:oasis:names:tc:SAML:2.0:protocol"
	for _, key := range s.keys {
		descriptor := saml.KeyDescriptor{Use: "signing"}
		descriptor.KeyInfo.X509Data.X509Certificates = []saml.X509Certificate{{Data: base64.StdEncoding.EncodeToString(key.Certificate.Raw)}}
		idp.KeyDescriptors = append(idp.KeyDescriptors, descriptor)
	}
	return must(xml.Marshal(saml.EntityDescriptor{EntityID: s.EntityID(), IDPSSODescriptors: []saml.IDPSSODescriptor{idp}}))
}

func (s *IDP) serveSignOn(w http.ResponseWriter, r *http.Request) {
	var request saml.AuthnRequest
	deflated, err := base64.StdEncoding.DecodeString(r.FormValue("SAMLRequest"))
	err = errors.Join(err, xml.NewDecoder(flate.NewReader(bytes.NewReader(deflated))).Decode(&request), s.checkSignature(r.URL))
	if err != nil {
		http.Error(w, err.Error(), http.StatusBadRequest)
		return
	}
	callback := s.respond(request.Issuer.Value, request.AssertionConsumerServiceURL, request.ID)
	callback.Form.Set("RelayState", r.FormValue("RelayState"))
	callback.send(w, r)
}

func (s *IDP) checkSignature(u *url.URL) error {
	signed, _, isSigned := strings.Cut(u.RawQuery, "&Signature=")
	if s.sp == nil || !isSigned && !s.wantsSigned {
		return nil
	}
	signature, err := base64.StdEncoding.DecodeString(u.Query().Get("Signature"))
	return errors.Join(err, s.sp.CheckSignature(x509.SHA256WithRSA, []byte(signed), signature))
}
