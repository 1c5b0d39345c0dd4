package sso_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

// capture is a response of a real identity provider, and what goes with it.
type capture struct {
	Recipient string    `json:"recipient"`
	NameID    string    `json:"name_id"`
	Email     string    `json:"email"`
	Unindent  bool      `json:"unindent"`
	Accepted  bool      `json:"accepted"`
	Audience  string    `json:"sp_entity_id"`
	Now       time.Time `json:"now"`

	config    sso.Config
	response  string
	requestID string
}

func readCaptures(t *testing.T) map[string]*capture {
	dir := testenv.Shared(t, "testdata/saml")
	read := func(path ...string) []byte {
		data, err := os.ReadFile(filepath.Join(dir, filepath.Join(path...)))
		check(t, err)
		return data
	}
	var captures map[string]*capture
	check(t, json.Unmarshal(read("expected.json"), &captures))
	for name, c := range captures {
		check(t, json.Unmarshal(read(name, "params.json"), c))
		c.config = sso.Config{MetadataXML: string(read(name, "metadata.xml")), AllowIDPInitiated: true}
		if c.response = string(read(name, "assertion.xml")); c.Unindent { // their source indented the base64
			c.response = strings.ReplaceAll(c.response, "\n    ", "\n")
		}
	}
	captures["keycloak"].requestID = "saml_flow_95q1hli3z0vohj0d55l4j4yo1"
	return captures
}

func (c capture) post(t *testing.T) (sso.Identity, error) {
	opts := options(t, func() time.Time { return c.Now })
	opts.EntityID, opts.CallbackURL = c.Audience, c.Recipient
	p := open(t, c.config, opts)
	if c.requestID != "" {
		return p.Finish(t.Context(), posted(c.response), sso.Flow{RequestID: c.requestID})
	}
	return p.Unsolicited(t.Context(), posted(c.response))
}

func TestCapturedResponses(t *testing.T) {
	for name, c := range readCaptures(t) {
		t.Run(name, func(t *testing.T) {
			late, altered, elsewhere, closed := *c, *c, *c, *c
			late.Now = c.Now.Add(100 * time.Second)
			_, err := late.post(t)
			wantRefusal(t, err, "expired")

			altered.response = strings.Replace(c.response, c.NameID, "x"+c.NameID, 1)
			_, err = altered.post(t)
			wantRefusal(t, err, unverified)

			id, err := c.post(t)
			if !c.Accepted {
				wantRefusal(t, err, "assertion has no AuthnStatement")
				return
			}
			check(t, err)
			if id.Subject != c.NameID || id.Email != c.Email || !id.EmailVerified {
				t.Error("the subject or the address differs from expected.json")
			}

			elsewhere.Audience += "/other"
			_, err = elsewhere.post(t)
			wantRefusal(t, err, "another audience")

			closed.config.AllowIDPInitiated = false
			_, err = closed.post(t)
			wantFault(t, err, fault.InvalidState, "allow_idp_initiated")
		})
	}
}

func TestCapturedEntraIsKnownByObjectID(t *testing.T) {
	c := readCaptures(t)["adfs"]
	c.config.Type = sso.Azure
	id, err := c.post(t)
	check(t, err)
	if oid := id.Attributes["http://schemas.microsoft.com/identity/claims/objectidentifier"]; id.Subject != oid[0] || id.Email != c.Email || id.Name == "" {
		t.Error("the subject is not the object id, or the address or the name is wrong")
	}
}
