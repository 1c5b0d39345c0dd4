package console

import (
	"encoding/json"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/tenantgate/tenantgate/caddymodule/internal/pages/shell"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/sso"
)

// providerField is an input of a provider's form. Its name is that of the setting in JSON.
type providerField struct {
	Name, Label, Hint string
	Kind              string // text, secret, list, area, mapping or switch
	Required          bool
	Advanced          bool
	Value             string

	types []string // of the providers that have it; nil for all
}

var (
	samlTypes   = []string{sso.Okta, sso.Azure, sso.SAML}
	clientTypes = []string{sso.OIDC, sso.Google, sso.Microsoft, sso.GitHub, sso.Facebook, sso.Twitter}
	mappedTypes = append([]string{sso.OIDC}, samlTypes...)
	groupTypes  = append([]string{sso.Microsoft}, mappedTypes...)
)

var allProviderFields = []providerField{
	{Name: "display_name", Label: "Name on the button", Kind: "text"},
	{Name: "metadata_url", Label: "Metadata URL", Kind: "text", Hint: "Give this or the XML below. It is read again every day, so a new certificate needs no change here.", types: samlTypes},
	{Name: "metadata_xml", Label: "Metadata XML", Kind: "area", Hint: "In place of the URL, if the provider offers only a download.", types: samlTypes},
	{Name: "issuer", Label: "Issuer URL", Kind: "text", Required: true, types: []string{sso.OIDC}},
	{Name: "client_id", Label: "Client ID", Kind: "text", Required: true, types: append([]string{sso.Apple}, clientTypes...)},
	{Name: "client_secret", Label: "Client secret", Kind: "secret", Required: true, types: clientTypes},
	{Name: "team_id", Label: "Team ID", Kind: "text", Required: true, types: []string{sso.Apple}},
	{Name: "key_id", Label: "Key ID", Kind: "text", Required: true, types: []string{sso.Apple}},
	{Name: "private_key", Label: "Private key", Kind: "area", Required: true, Hint: "The text of the .p8 file.", types: []string{sso.Apple}},
	{Name: "hosted_domain", Label: "Google Workspace domain", Kind: "text", Hint: "Admits only that workspace’s people.", types: []string{sso.Google}},
	{Name: "tenant", Label: "Directory (tenant) ID", Kind: "text", Hint: "Admits only that directory’s people.", types: []string{sso.Microsoft}},
	{Name: "email_domains", Label: "Allowed email domains", Kind: "list", Hint: "Such as example.com. Empty admits every address that the provider gives.",
		types: append([]string{sso.Google, sso.GitHub, sso.Apple, sso.Twitter}, groupTypes...)},
	{Name: "role_claim", Label: "Attribute with the groups", Kind: "text", Advanced: true, Hint: "A test of the connection shows the attributes.", types: groupTypes},
	{Name: "role_map", Label: "Groups and their roles", Kind: "mapping", Advanced: true, Hint: "One on each line, as group = role. The first that matches wins; anyone else is a member.", types: groupTypes},
	{Name: "id_attribute", Label: "Attribute with the stable ID", Kind: "text", Advanced: true, types: mappedTypes},
	{Name: "email_attribute", Label: "Attribute with the address", Kind: "text", Advanced: true, types: mappedTypes},
	{Name: "name_attribute", Label: "Attribute with the name", Kind: "text", Advanced: true, types: mappedTypes},
	{Name: "scopes", Label: "Scopes", Kind: "list", Advanced: true, types: []string{sso.OIDC}},
	{Name: "trust_email", Label: "Trust the addresses that it gives, even if it does not call them verified", Kind: "switch", Advanced: true, types: []string{sso.OIDC, sso.Microsoft}},
	{Name: "sign_requests", Label: "Sign our requests", Kind: "switch", Advanced: true, types: samlTypes},
	{Name: "allow_idp_initiated", Label: "Accept sign-ins that begin at the provider", Kind: "switch", Advanced: true, types: samlTypes},
}

func fieldsOfType(kind string) []providerField {
	return slices.DeleteFunc(slices.Clone(allProviderFields), func(f providerField) bool { return f.types != nil && !slices.Contains(f.types, kind) })
}

// recast copies between a configuration and its JSON object.
func recast(from, to any) error {
	text, err := json.Marshal(from)
	if err != nil {
		return err
	}
	return json.Unmarshal(text, to)
}

// providerFields returns the form of a configuration that has no secrets in it.
func providerFields(config sso.Config, hasSecret bool) ([]providerField, error) {
	var values map[string]any
	if err := recast(config, &values); err != nil {
		return nil, err
	}
	fields := fieldsOfType(config.Type)
	for i := range fields {
		f := &fields[i]
		switch value := values[f.Name]; {
		case f.Kind == "mapping":
			for _, m := range config.RoleMap {
				f.Value += m.Group + " = " + m.Role + "\n"
			}
		case hasSecret && (f.Name == "client_secret" || f.Name == "private_key"):
			f.Required, f.Hint = false, "Leave it empty to keep the stored one. Another client ID needs its own."
		case f.Kind == "secret" && config.MayBePublic():
			f.Required, f.Hint = false, "Only a public client has none."
		case f.Kind == "list" && value != nil:
			f.Value = strings.Trim(fmt.Sprint(value), "[]")
		case value != nil:
			f.Value = fmt.Sprint(value)
		}
	}
	return fields, nil
}

// readProvider applies a form to a configuration, and keeps the settings that only the API offers.
func readProvider(config sso.Config, form url.Values) (edited sso.Config, err error) {
	var values map[string]any
	if err := recast(config, &values); err != nil {
		return edited, err
	}
	for _, f := range fieldsOfType(config.Type) {
		switch text := strings.TrimSpace(form.Get(f.Name)); {
		case text == "":
			delete(values, f.Name)
		case f.Kind == "switch":
			values[f.Name] = true
		case f.Kind == "list":
			values[f.Name] = shell.Words(text)
		case f.Kind == "mapping":
			if values[f.Name], err = readRoleMap(text); err != nil {
				return edited, err
			}
		default:
			values[f.Name] = text
		}
	}
	err = recast(values, &edited)
	return edited, err
}

// readRoleMap splits each line at its last equals sign, since an LDAP group's name has some of its own.
func readRoleMap(text string) (mappings []sso.RoleMapping, err error) {
	for i, line := range strings.Split(text, "\n") {
		at := strings.LastIndex(line, "=")
		if at > 0 {
			mappings = append(mappings, sso.RoleMapping{Group: strings.TrimSpace(line[:at]), Role: strings.TrimSpace(line[at+1:])})
		} else if strings.TrimSpace(line) != "" {
			return nil, fault.Invalid("role_map", "Line %d is not of the form group = role.", i+1)
		}
	}
	return mappings, nil
}
