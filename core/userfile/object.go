package userfile

import (
	"encoding/json"
	"errors"
	"strings"
)

// emitJSON reads one user from valid JSON: ours, Auth0's or Keycloak's, whose keys don't collide.
func (r *Reader) emitJSON(line int, raw string) error {
	text, err := r.text.read(line, raw)
	if err != nil {
		return r.emit(line, nil, err)
	}
	u, err := r.jsonUser(text)
	return r.emit(line, u, err)
}

func (r *Reader) jsonUser(text string) (*user, error) {
	members, err := membersOf(text)
	switch {
	case err != nil:
		return nil, err
	case members.has("serviceAccountClientId"):
		r.serviceAccounts++
		return nil, errNoUser
	case members.has("realm") && members.has("users"):
		return nil, errors.New("this is a whole realm in a list of realms: export one realm at a time")
	}
	// Auth0's "tenant" names its own customer, not one of that customer's accounts.
	fromAuth0 := members.has("connection") || members.has("_id")

	// Beside these claims of OpenID Connect, which Auth0 uses, "name" is the full name.
	u := &user{verbatim: true, nameIsWhole: members.has("given_name") || members.has("family_name")}
	var identifiers json.RawMessage
	for _, m := range members {
		switch f := fieldNamed(m.key); {
		case m.key == "credentials":
			r.keycloakCredentials(u, m.value)
		case m.key == "identifiers":
			identifiers = m.value
		case m.key == "custom_password_hash":
			u.fail(`Auth0's "custom_password_hash" is not supported: give the hash as "password_hash"`)
		case f == unknownField, m.key == "tenant" && fromAuth0:
			r.ignore(m.key)
		default:
			u.setJSON(f, m.key, m.value)
		}
	}
	if identifiers != nil {
		auth0Identifiers(u, identifiers)
	}
	return u, nil
}

type member struct {
	key   string
	value json.RawMessage
}

type members []member

// membersOf lists an object's members, less those that are null. A map would hide a repeated key.
func membersOf(text string) (members, error) {
	dec := json.NewDecoder(strings.NewReader(text))
	if first, err := dec.Token(); err != nil || first != json.Delim('{') {
		return nil, errors.New("a user must be a JSON object")
	}
	var all members
	for dec.More() {
		key, err := dec.Token()
		if err != nil {
			return nil, err
		}
		var m member
		m.key, _ = key.(string)
		if err := dec.Decode(&m.value); err != nil {
			return nil, err
		}
		if string(m.value) != "null" {
			all = append(all, m)
		}
	}
	return all, nil
}

func (all members) has(key string) bool {
	for _, m := range all {
		if m.key == key {
			return true
		}
	}
	return false
}

func (u *user) setJSON(f field, key string, value json.RawMessage) {
	var text string
	switch {
	case len(value) == 0:
	case value[0] == '[', value[0] == '{':
		u.fail("%q must be a single value, not a list or an object", key)
	case json.Unmarshal(value, &text) == nil:
		u.set(f, key, text)
	default: // a number or a boolean
		u.set(f, key, string(value))
	}
}

// auth0Identifiers fills in what Auth0 may keep only in its list of identifiers.
func auth0Identifiers(u *user, raw json.RawMessage) {
	var identifiers []struct {
		Type, Value string
		Verified    json.RawMessage
	}
	if json.Unmarshal(raw, &identifiers) != nil {
		u.fail(`"identifiers" is not a list as Auth0 writes it`)
		return
	}
	for _, id := range identifiers {
		if id.Type == "username" && u.values[loginField] == "" {
			u.set(loginField, "identifiers", id.Value)
		}
		if id.Type != "email" {
			continue
		}
		if u.values[emailField] == "" {
			u.set(emailField, "identifiers", id.Value)
		}
		if u.values[verifiedField] == "" && strings.EqualFold(u.values[emailField], trim(id.Value)) {
			u.setJSON(verifiedField, "identifiers", id.Verified)
		}
	}
}
