package sso_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/sso"
	"github.com/tenantgate/tenantgate/internal/testenv"
)

func TestValidateNamesTheField(t *testing.T) {
	const client = `"client_id": "c", "client_secret": "hunter2"`
	for _, tc := range []struct{ name, fields, wrong string }{
		{"google", client, ""},
		{"GitHub", client, ""},
		{"microsoft", client, ""},
		{"facebook", client + `, "api_version": "23.0"`, ""},
		{"twitter", `"client_id": "c"`, ""},
		{"corp", `"client_id": "c", "issuer": "https://id.example"`, ""},
		{"corp", `"type": " Generic ", "metadata_url": "https://id.example/m"`, ""},
		{"corp", client, "type"},
		{"google", `"client_secret": "s"`, "client_id"},
		{"google", `"client_id": "c", "client_secret": " "`, "client_secret"},
		{"oidc", client, "issuer"},
		{"oidc", client + `, "issuer": "http://id.example"`, "issuer"},
		{"oidc", client + `, "issuer": "https://id.example/.well-known/openid-configuration"`, "issuer"},
		{"google", client + `, "auth_url": "javascript:alert(1)"`, "auth_url"},
		{"google", client + `, "token_url": "https://me:hunter2@id.example"`, "token_url"},
		{"google", client + `, "token_auth": "jwt"`, "token_auth"},
		{"google", client + `, "email_domains": ["@example.com"]`, "email_domains"},
		{"google", client + `, "role_map": [{"group": "g"}]`, "role_map"},
		{"google", client + `, "allow_foreign_tokens": true`, "allow_foreign_tokens"},
		{"github", client + `, "hosted_domain": "example.com"`, "hosted_domain"},
		{"github", client + `, "issuer": "git.example"`, "issuer"},
		{"github", client + `, "api_url": "git.example/api/v3"`, "api_url"},
		{"twitter", client + `, "api_url": "x"`, "api_url"},
		{"facebook", client + `, "api_version": "latest"`, "api_version"},
		{"microsoft", client + `, "tenant": "contoso.com"`, "tenant"},
		{"microsoft", client + `, "allowed_tenants": ["common"]`, "allowed_tenants"},
		{"microsoft", client + `, "trust_email": true`, "trust_email"},
		{"apple", `"client_id": "c", "key_id": "k"`, "team_id"},
		{"apple", `"client_id": "c", "team_id": "t", "key_id": "k", "private_key": "hunter2"`, "private_key"},
		{"corp", `"type": "okta"`, "metadata_url"},
		{"corp", `"metadata_url": "https://id.example/m", "metadata_xml": "<x/>"`, "metadata_url"},
		{"corp", `"metadata_url": "file:///metadata.xml"`, "metadata_url"},
		{"corp", `"metadata_url": "https://id.example/m", "name_id_format": "transient"`, "name_id_format"},
		{"corp", `"metadata_xml": "<html>"`, "metadata_xml"},
		{"corp", `"metadata_file": "metadata.xml"`, "metadata_file"},
	} {
		var cfg sso.Config
		check(t, json.Unmarshal([]byte("{"+tc.fields+"}"), &cfg))
		cfg = cfg.WithDefaults(tc.name)
		if again := cfg.WithDefaults(""); !reflect.DeepEqual(again, cfg) {
			t.Errorf("%s: the defaults changed %+v to %+v", tc.name, cfg, again)
		}
		var wrong string
		if err := cfg.Validate(sso.FromAccount); err != nil {
			wrong = fault.From(err).Fields[0].Field
			if !strings.Contains(err.Error(), wrong) || strings.Contains(err.Error(), "hunter2") {
				t.Errorf("%s {%s}: the message is %q", tc.name, tc.fields, err)
			}
		}
		if wrong != tc.wrong {
			t.Errorf("%s {%s}: blamed %q, want %q", tc.name, tc.fields, wrong, tc.wrong)
		}
	}
}

func TestDefaults(t *testing.T) {
	cfg := sso.Config{Tenant: " Organizations", Scopes: []string{"email, profile"}}.WithDefaults("microsoft")
	if cfg.TokenURL != "https://login.microsoftonline.com/organizations/oauth2/v2.0/token" || strings.Join(cfg.Scopes, " ") != "openid email profile" {
		t.Errorf("got %+v", cfg)
	}
	cfg = sso.Config{APIVersion: "v23.0"}.WithDefaults("facebook")
	if cfg.AuthURL != "https://www.facebook.com/v23.0/dialog/oauth" || cfg.UserinfoURL != "https://graph.facebook.com/v23.0/me" || cfg.DisplayName != "Facebook" {
		t.Errorf("got %+v", cfg)
	}
}

func TestWithoutSecrets(t *testing.T) {
	got := sso.Config{ClientID: "c", ClientSecret: "s", PrivateKey: "k"}.WithoutSecrets()
	if !reflect.DeepEqual(got, sso.Config{ClientID: "c"}) {
		t.Errorf("got %+v", got)
	}
}

func TestRole(t *testing.T) {
	const guid = "3f2a6c1e-8b4d-4e7a-9c5f-1d2e3a4b5c6d"
	cfg := sso.Config{RoleMap: []sso.RoleMapping{{Group: "admins", Role: "manager"}, {Group: strings.ToUpper(guid), Role: "developer"}}}
	for groups, want := range map[string]string{guid + " admins": "manager", guid: "developer", "Admins": "", "": ""} {
		if role, ok := cfg.Role(sso.Identity{Groups: strings.Fields(groups)}); role != want || ok != (want != "") {
			t.Errorf("%q gave %q, %t", groups, role, ok)
		}
	}
}

func TestEveryFieldIsDocumented(t *testing.T) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), "docs", "sso-providers.md"))
	check(t, err)
	for field := range reflect.TypeFor[sso.Config]().Fields() {
		if name, _, _ := strings.Cut(field.Tag.Get("json"), ","); !strings.Contains(string(page), "`"+name+"`") {
			t.Errorf("%s is missing", name)
		}
	}
}

func TestKeySurvivesStorage(t *testing.T) {
	key := options(t, nil).Key
	read, err := sso.ParseKey(key.PEM())
	if err != nil || !read.Private.Equal(key.Private) || !read.Certificate.Equal(key.Certificate) {
		t.Errorf("the key changed, or %v", err)
	}
	if _, err := sso.ParseKey(key.PEM()[:100]); err == nil {
		t.Error("read half a key")
	}
}
