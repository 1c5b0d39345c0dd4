package sso

import (
	"cmp"
	"errors"
	"fmt"
	"strings"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"
)

const (
	wsClaims        = "http://schemas.xmlsoap.org/ws/2005/05/identity/claims/"
	entraClaims     = "http://schemas.microsoft.com/identity/claims/"
	entraGroups     = "http://schemas.microsoft.com/ws/2008/06/identity/claims/groups"
	entraGroupsLink = "http://schemas.microsoft.com/claims/groups.link"
)

// The usual names: by habit, at Entra and AD FS, and from LDAP.
var (
	emailAttributes  = []string{"email", "Email", "mail", "emailAddress", wsClaims + "emailaddress", "urn:oid:0.9.2342.19200300.100.1.3", "urn:oid:1.2.840.113549.1.9.1"}
	nameAttributes   = []string{"displayName", "name", entraClaims + "displayname", "urn:oid:2.16.840.1.113730.3.1.241"}
	givenAttributes  = []string{"firstName", "FirstName", "first_name", "givenName", wsClaims + "givenname", "urn:oid:2.5.4.42"}
	familyAttributes = []string{"lastName", "LastName", "last_name", "sn", "surname", wsClaims + "surname", "urn:oid:2.5.4.4"}
)

func (p *samlProvider) identity(assertion *saml.Assertion) (Identity, error) {
	attributes := samlAttributes(assertion)
	nameID := cmp.Or(assertion.Subject.NameID, &saml.NameID{})
	stableNameID := strings.TrimSpace(nameID.Value)
	if stableNameID != "" {
		attributes["NameID"] = []string{stableNameID}
	}
	if nameID.Format == string(saml.TransientNameIDFormat) {
		stableNameID = ""
	}

	id := Identity{Issuer: assertion.Issuer.Value, Subject: stableNameID, EmailVerified: true, Attributes: attributes}
	switch {
	case p.cfg.IDAttribute != "":
		if id.Subject = attributes.first(p.cfg.IDAttribute); id.Subject == "" {
			return Identity{}, invalid(nil, fmt.Sprintf("The SAML assertion lacks the attribute %q, which id_attribute names.", p.cfg.IDAttribute))
		}
	case p.cfg.Type == Azure: // its NameID is the user's login, which can change
		id.Subject = cmp.Or(attributes.first(entraClaims+"objectidentifier"), stableNameID)
	}
	if id.Subject == "" {
		return Identity{}, invalid(nil, "The SAML assertion has no NameID, or only a transient one, and no id_attribute is set.")
	}

	id.Email = attributes.first(emailAttributes...)
	if p.cfg.EmailAttribute != "" {
		id.Email = attributes.first(p.cfg.EmailAttribute)
	} else if !strings.Contains(strings.ToUpper(stableNameID), "#EXT#") { // an Entra guest's is no mailbox
		id.Email = cmp.Or(id.Email, stableNameID)
	}

	id.Name = cmp.Or(attributes.first(nameAttributes...), fullName(attributes.first(givenAttributes...), attributes.first(familyAttributes...)))
	if p.cfg.NameAttribute != "" {
		id.Name = attributes.first(p.cfg.NameAttribute)
	}
	return p.cfg.admit(id)
}

// samlAttributes merges repeated attributes, which is how Keycloak sends a list. A friendly name
// serves too, unless it is another attribute's real one.
func samlAttributes(assertion *saml.Assertion) Attributes {
	named, friendly := Attributes{}, Attributes{}
	for _, statement := range assertion.AttributeStatements {
		for _, attribute := range statement.Attributes {
			for _, value := range attribute.Values {
				text := value.Value
				if value.NameID != nil {
					text = value.NameID.Value
				}
				named.add(attribute.Name, strings.TrimSpace(text))
				friendly.add(attribute.FriendlyName, strings.TrimSpace(text))
			}
		}
	}
	for name, values := range friendly {
		if name != "" && named[name] == nil {
			named[name] = values
		}
	}
	return named
}

// optionalNameID lets through a subject without a NameID, which SAML allows and the library does
// not. It verifies as the library would, and only then adds an empty one to the verified copy.
type optionalNameID struct{}

func (optionalNameID) VerifySignedElement(trust *dsig.ValidationContext, el *etree.Element) (*etree.Element, error) {
	certificates, err := trust.CertificateStore.Certificates()
	if err != nil {
		return nil, err
	}
	err = errors.New("no certificate is trusted")
	// One at a time, for a signature that does not say which certificate made it.
	for i := range certificates {
		one := *trust
		one.CertificateStore = &dsig.MemoryX509CertificateStore{Roots: certificates[i : i+1]}
		var signed *etree.Element
		if signed, err = one.Validate(el); err == nil {
			addEmptyNameIDs(signed)
			return signed, nil
		}
	}
	return nil, err
}

func (v optionalNameID) VerifySignature(trust *dsig.ValidationContext, el *etree.Element) error {
	_, err := v.VerifySignedElement(trust, el)
	return err
}

func addEmptyNameIDs(signed *etree.Element) {
	for _, subject := range append(signed.FindElements("./Subject"), signed.FindElements("./Assertion/Subject")...) {
		if cmp.Or(subject.SelectElement("NameID"), subject.SelectElement("EncryptedID"), subject.SelectElement("BaseID")) == nil {
			subject.CreateElement("NameID").Space = subject.Space
		}
	}
}
