package sso

import (
	"context"
	"encoding/base64"
	"errors"
	"fmt"
	"net/url"
	"strings"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/secret"
)

// maxSAMLResponse is the most bytes that the form value SAMLResponse may hold.
const maxSAMLResponse = 1 << 20

// accept checks a posted response to a request of ours or, if requestID is empty, to none.
func (p *samlProvider) accept(ctx context.Context, form url.Values, requestID string) (Identity, error) {
	encoded := form.Get("SAMLResponse")
	if len(encoded) > maxSAMLResponse {
		return Identity{}, fault.New(fault.BodyTooLarge, "The SAML response is larger than 1 MiB.")
	}
	response, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(encoded), ""))
	if err != nil || len(response) == 0 {
		return Identity{}, fault.New(fault.BadRequest, "The form value SAMLResponse is missing or not base64.")
	}

	idp, err := p.metadata.get(ctx)
	if err != nil {
		return Identity{}, err
	}
	assertion, err := p.parse(idp, response, requestID)
	if errors.Is(err, saml.ErrInvalidSignature) && p.cfg.MetadataXML == "" {
		// The provider may have a new certificate.
		if newer, _ := p.metadata.reload(ctx, idp); newer != nil && newer != idp {
			assertion, err = p.parse(newer, response, requestID)
		}
	}
	if err != nil {
		return Identity{}, explainSAML(err, response, p.opts.Now())
	}
	if err := p.spend(ctx, assertion); err != nil {
		return Identity{}, err
	}
	return p.identity(assertion)
}

func (p *samlProvider) parse(idp *saml.EntityDescriptor, response []byte, requestID string) (*saml.Assertion, error) {
	sp := p.serviceProvider(idp, p.opts.Now())
	// Only here, or a response to no request could end a flow that is waiting for its own.
	sp.AllowIDPInitiated = requestID == ""
	assertion, err := sp.ParseXMLResponse(response, []string{requestID}, p.acs)
	if errors.Is(err, saml.ErrMissingElement) {
		sp.SignatureVerifier = optionalNameID{}
		return sp.ParseXMLResponse(response, []string{requestID}, p.acs)
	}
	return assertion, err
}

// spend lets an assertion in once, on any node.
func (p *samlProvider) spend(ctx context.Context, assertion *saml.Assertion) error {
	if assertion.ID == "" {
		return invalid(nil, "The SAML assertion has no ID.")
	}
	// It may be dated one skew ahead; the second skew is for our own nodes' clocks.
	ttl := saml.MaxIssueDelay + 2*saml.MaxClockSkew
	first, err := p.opts.Store.Add(ctx, "saml-assertion:"+secret.Digest(p.opts.EntityID+" "+assertion.ID), []byte{1}, ttl)
	if err != nil {
		return err
	}
	if !first {
		return invalid(saml.ErrAssertionReplayed, "This SAML response has already been used; start again.")
	}
	return nil
}

// explainSAML turns the library's error, which holds the whole response, into one that is fit to
// show and to log. Failures of decryption, parsing and signature read alike on purpose.
func explainSAML(err error, response []byte, now time.Time) error {
	if wrapper, ok := errors.AsType[*saml.InvalidResponseError](err); ok {
		err = wrapper.PrivateErr
	}
	cause := fmt.Errorf("%.500q", err.Error())
	if _, ok := errors.AsType[saml.ErrBadStatus](err); ok {
		return refused(cause)
	}
	switch {
	case errors.Is(err, saml.ErrNotYetValid):
		return invalid(withClocks(cause, response, now), notValidYet)
	case errors.Is(err, saml.ErrExpired):
		return invalid(withClocks(cause, response, now), "The SAML response has expired; start again.")
	case errors.Is(err, saml.ErrRequestIDMismatch):
		return invalid(cause, "The SAML response does not answer this sign-in; start again.")
	case errors.Is(err, saml.ErrAudienceMismatch):
		return invalid(cause, "The SAML response is meant for another audience; check the entity id at the identity provider.")
	case errors.Is(err, saml.ErrDestinationMismatch):
		return invalid(cause, "The SAML response is meant for another address; check the ACS URL at the identity provider.")
	case errors.Is(err, saml.ErrIssuerMismatch):
		return invalid(cause, "The SAML response comes from another identity provider.")
	case errors.Is(err, saml.ErrMissingElement):
		return invalid(cause, "The SAML response lacks a required element, such as the assertion, its NameID or its AuthnStatement.")
	}
	return invalid(cause, "The SAML response could not be verified as this identity provider's.")
}

// withClocks adds how the response's times differ from ours. It reads them unverified, for the log.
func withClocks(cause error, response []byte, now time.Time) error {
	doc := etree.NewDocument()
	if doc.ReadFromBytes(response) != nil {
		return cause
	}
	for _, name := range []string{"IssueInstant", "NotBefore"} {
		if el := doc.FindElement("//*[@" + name + "]"); el != nil {
			if theirs, err := time.Parse(time.RFC3339, el.SelectAttrValue(name, "")); err == nil {
				cause = fmt.Errorf("%w; %w", cause, clockDifference(name, theirs, now))
			}
		}
	}
	return cause
}
