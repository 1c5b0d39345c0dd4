package userfile

import (
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
)

// keycloakCredential keeps its details in two strings that hold JSON.
type keycloakCredential struct {
	Type           string
	SecretData     string
	CredentialData string
}

func (r *Reader) keycloakCredentials(u *user, raw json.RawMessage) {
	var credentials []keycloakCredential
	if json.Unmarshal(raw, &credentials) != nil {
		u.fail(`"credentials" is not a list as Keycloak writes it`)
		return
	}
	for _, c := range credentials {
		switch strings.ToLower(trim(c.Type)) {
		case "password":
			hash, err := c.hash()
			if err != nil {
				u.fail("the password credential %v", err)
			}
			u.set(hashField, "credentials", hash)
		case "password-history":
		default:
			// Extensions add types of their own, so only the content tells a mistyped password.
			if strings.Contains(c.SecretData, `"salt":"`) {
				u.fail("a credential holds a password hash, but its type is %.20q", c.Type)
			}
			r.secondFactors++
		}
	}
}

// hash writes the credential in a form that the password package reads.
func (c keycloakCredential) hash() (string, error) {
	var secret struct{ Value, Salt string }
	var how struct {
		Algorithm            string
		HashIterations       int
		AdditionalParameters map[string][]string
	}
	if json.Unmarshal([]byte(c.SecretData), &secret) != nil || json.Unmarshal([]byte(c.CredentialData), &how) != nil {
		return "", errors.New(`has no readable "secretData" and "credentialData" (a password in plain text is not accepted)`)
	}
	if how.Algorithm == "bcrypt" { // a common extension, which stores the usual string
		return secret.Value, nil
	}
	salt, saltErr := base64.StdEncoding.DecodeString(secret.Salt)
	key, keyErr := base64.StdEncoding.DecodeString(secret.Value)
	if saltErr != nil || keyErr != nil {
		return "", errors.New("has a salt or a value that is not base64")
	}
	tail := base64.RawStdEncoding.EncodeToString(salt) + "$" + base64.RawStdEncoding.EncodeToString(key)
	parameter := func(name, otherwise string) string {
		if values := how.AdditionalParameters[name]; len(values) > 0 {
			return values[0]
		}
		return otherwise
	}
	switch how.Algorithm {
	case "pbkdf2", "pbkdf2-sha256", "pbkdf2-sha512":
		return fmt.Sprintf("$%s$%d$%s", how.Algorithm, how.HashIterations, tail), nil
	case "argon2":
		version := 19
		if parameter("version", "1.3") != "1.3" {
			version = 16
		}
		return fmt.Sprintf("$argon2%s$v=%d$m=%s,t=%d,p=%s$%s", parameter("type", "id"), version,
			parameter("memory", "7168"), how.HashIterations, parameter("parallelism", "1"), tail), nil
	}
	return "", fmt.Errorf("uses the algorithm %.20q, which is not supported", how.Algorithm)
}
