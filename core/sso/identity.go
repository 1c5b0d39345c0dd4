package sso

import (
	"fmt"
	"net/mail"
	"slices"
	"strings"
	"unicode"
)

const (
	maxNameLength    = 200
	maxSubjectLength = 512
	maxEmailLength   = 254
)

// Identity is a person as one provider describes them.
type Identity struct {
	// Issuer and Subject name the person for good. Neither is ever empty. A provider can claim any
	// issuer, so they mean something only together with the provider that they came from.
	Issuer  string `json:"issuer"`
	Subject string `json:"subject"`
	// Email is a well-formed address in the provider's spelling, or empty.
	Email string `json:"email,omitempty"`
	// EmailVerified says that the provider vouches for Email. A SAML provider always does.
	EmailVerified bool `json:"email_verified"`
	// Name may be empty. Apple sends it only the first time, so an empty one is no change.
	Name string `json:"name,omitempty"`
	// Groups are the values of the role claim.
	Groups []string `json:"groups,omitempty"`
	// Attributes is all that the provider said, for someone who is testing the connection.
	Attributes Attributes `json:"attributes,omitempty"`
}

// Role returns the role of the first mapping whose group the person is in.
func (c Config) Role(id Identity) (role string, ok bool) {
	for _, m := range c.RoleMap {
		// Names match exactly, as "Admins" may be a group that anyone can create beside "admins".
		isGUID := guidPattern.MatchString(m.Group)
		if slices.ContainsFunc(id.Groups, func(g string) bool { return g == m.Group || isGUID && strings.EqualFold(g, m.Group) }) {
			return m.Role, true
		}
	}
	return "", false
}

// admit is the last step of every protocol: it cleans an identity and applies the shared rules.
func (c Config) admit(id Identity) (Identity, error) {
	if strings.TrimSpace(id.Subject) == "" {
		return Identity{}, invalid(nil, "The identity provider sent no id for this user.")
	}
	if len(id.Subject) > maxSubjectLength || strings.ContainsFunc(id.Subject, unicode.IsControl) {
		return Identity{}, invalid(nil, "The identity provider sent a user id that is too long or not text.")
	}
	if id.Email = strings.TrimSpace(id.Email); !isAddress(id.Email) {
		id.Email, id.EmailVerified = "", false
	}
	if len(c.EmailDomains) > 0 && (!id.EmailVerified || !slices.Contains(c.EmailDomains, emailDomain(id.Email))) {
		return Identity{}, invalid(fmt.Errorf("domain %q, verified %t", emailDomain(id.Email), id.EmailVerified),
			"This provider admits only verified addresses of certain domains; sign in with your work address.")
	}
	id.Name = cleanName(id.Name)
	id.Groups = id.Attributes[c.RoleClaim]
	if len(c.RoleMap) > 0 && len(id.Groups) == 0 && c.groupsWithheld(id.Attributes) {
		return Identity{}, invalid(nil, "The identity provider left out your groups because there are too many; ask your administrator to send only those assigned to this application.")
	}
	return id, nil
}

// groupsWithheld spots Entra's pointer to a list that was too long to send. Reading it as "no
// groups" would silently change the person's role.
func (c Config) groupsWithheld(a Attributes) bool {
	return a.has("_claim_names."+c.RoleClaim) || c.RoleClaim == entraGroups && a.has(entraGroupsLink)
}

func isAddress(s string) bool {
	parsed, err := mail.ParseAddress(s)
	return err == nil && parsed.Address == s && len(s) <= maxEmailLength
}

// emailDomain returns the domain in lower case, or nothing unless it is ASCII: lowering the Kelvin
// sign gives a k, and so somebody else's domain.
func emailDomain(email string) string {
	domain := email[strings.LastIndexByte(email, '@')+1:]
	if !domainPattern.MatchString(domain) {
		return ""
	}
	return strings.ToLower(domain)
}

func cleanName(name string) string {
	parts := strings.FieldsFunc(name, func(r rune) bool { return unicode.IsSpace(r) || unicode.IsControl(r) })
	runes := []rune(strings.Join(parts, " "))
	return string(runes[:min(len(runes), maxNameLength)])
}
