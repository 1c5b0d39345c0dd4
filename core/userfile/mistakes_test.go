package userfile

import (
	"strings"
	"testing"
)

func TestMistakes(t *testing.T) {
	keycloak := func(credential string) string {
		return `{"realm":"r","users":[{"username":"a","credentials":[` + credential + `]}]}`
	}
	for _, tc := range []struct {
		name, file, want string
		good             int // users read all the same
	}{
		{"empty", " \n", "is empty", 0},
		{"workbook", "PK\x03\x04\x14\x00", "save the sheet as CSV", 0},
		{"gzip", "\x1f\x8b\x08\x00", "unpack", 0},
		{"no header", "a@x,Ann\nb@x,Bo\n", "no header row", 0},
		{"no address", "email,name\n,Ann\nb@x,Bo\n", "line 2: the user has no email", 1},
		{"two addresses", "email,name\na@x;b@x,Ann\n", "line 2: the email address or user name holds", 0},
		{"plain password", "email,password\na@x,hunter2\n", "line 2: The password hash is in no known format", 0},
		{"unquoted Argon2", "email,hash\na@x,$argon2id$v=19$m=64,t=1,p=1$hunter2\n", "must be in quotes", 0},
		{"hash in the wrong column", "email,verified\na@x,$apr1$hunter2$hunter2\n", `"verified" must be true or false`, 0},
		{"unknown word", "Title\n\nemail,verified\na@x,maybe\nb@x,no\n", `line 4: "verified" must be true or false, not "maybe"`, 1},
		{"unknown verifier", "email,verified_by\na@x,Pat\n", "mailbox, operator or account", 0},
		{"verifier of the unverified", "email,verified,verified_by\na@x,no,mailbox\n", `"verified_by" must be empty`, 0},
		{"unknown status", "email,status\na@x,gone\n", "active, disabled or archived", 0},
		{"columns disagree", "email,mail\na@x,b@x\nc@x,c@x\n", `line 2: "email" and "mail"`, 1},
		{"open quote", "email,name\na@x,Ann\nb@x,\"Bo\nc@x,Cy\n", "line 3: a quote is left open", 1},
		{"quotes that swallow a row", "email,name\na@x,\"Ann\nb@x,Bo\"\n", `line 2: "name" holds a line break`, 0},
		{"bare quote", "email,name\na@x,A \"N\" n\nb@x,Bo\n", "line 2: a cell holds a quote", 1},
		{"control character", "email,name\na@x,\x1b[32mAnn\n", "control character", 0},
		{"CSV cut short", "email,name,status\na@x,Ann,active\nb@x,B", "line 3: the last row has 2 of 3 cells", 1},
		{"total row", "email,name\na@x,Ann\nTotal,1\n", "line 3: the row has neither", 1},
		{"second table", "email,name\na@x,Ann\nname,email\n", "line 3: a second header", 1},
		{"endless cell", "email,name\na@x,\"" + strings.Repeat("x\n", maxEntry), "longer than 1 MiB", 0},
		{"Cyrillic code page", "email,name\na@x,\xc8\xe2\xe0\xed\n", "line 2: the text does not read as Windows-1252", 0},
		{"Mac code page", "email,name\na@x,Jos\x8e\n", "line 2: the text does not read as Windows-1252", 0},
		{"guessed address", "email,name\nzo\xeb@x,Zoe\n", "line 2: the address has letters outside ASCII", 0},
		{"mixed encodings", "email,name\na@x,Zoë\nb@x,Zo\xeb\n", "line 3: the file mixes", 1},
		{"bad byte after a mark", "\ufeffemail,name\na@x,Zo\xeb\n", "line 2: some bytes are not valid", 0},
		{"JSON cut short", "[\n{\"email\":\"a@x\"},\n{\"em", "line 3: the JSON ends early", 1},
		{"JSON never closed", `[{"email":"a@x"}`, "ends early", 1},
		{"JSON syntax", "[\n{\"email\":\"a@x\"},\n\n{email}]", "line 4: the JSON that begins here", 1},
		{"JSON comment", "// users\n[{\n\"email\": \"a@x\"}]", "line 1: the JSON that begins here", 0},
		{"two arrays", "[]\n[{\"email\":\"a@x\"}]", "follows the end", 0},
		{"repeated key", `{"email":"a@x","email":"b@x"}`, "disagree", 0},
		{"list for a value", `{"email":"a@x","role":["a"]}`, `"role" must be a single value`, 0},
		{"not an object", `[{"email":"a@x"},7]`, "must be a JSON object", 1},
		{"deep JSON", "{\n\"a\":" + strings.Repeat("[", 300), "nested", 0},
		{"bad NDJSON line", "{\"email\":\"a@x\"}\n{oops\n{\"email\":\"b@x\"}", "line 2: the line is not valid JSON", 2},
		{"Auth0 custom hash", `{"email":"a@x","custom_password_hash":{}}`, "not supported", 0},
		{"realm without users", `{"realm":"r","clients":[]}`, "command-line export", 0},
		{"list of realms", `[{"realm":"r","users":[]}]`, "one realm at a time", 0},
		{"Keycloak plain password", keycloak(`{"type":"password","value":"hunter2"}`), "plain text", 0},
		{"Keycloak algorithm", keycloak(`{"type":"password","secretData":"{}","credentialData":"{\"algorithm\":\"md5\"}"}`), `"md5"`, 0},
		{"Keycloak type", keycloak(`{"type":"passwd","secretData":"{\"salt\":\"AA==\"}"}`), `"passwd"`, 0},
		{"YAML syntax", "users:\n  a:\n\temail: a@x\n", "line 3", 0},
		{"YAML list", "users:\n  - a\n", "line 2: \"users\" must be a map", 0},
		{"YAML without details", "users:\n  a: hunter2\n  b:\n    email: b@x\n", "line 2: a user's details", 1},
		{"second YAML document", "users: {}\n---\nusers: {}\n", "second YAML document", 0},
		{"htpasswd without a hash", "a:" + someHash + "\nb\n", "line 2: the line is not a name", 1},
		{"htpasswd in plain text", "a:hunter2\n", "line 1: The password hash is in no known format", 0},
	} {
		t.Run(tc.name, func(t *testing.T) {
			got := read(tc.file, Options{})
			if len(got.errs) != 1 || !strings.Contains(got.errs[0], tc.want) || len(got.records) != tc.good {
				t.Fatalf("got %q and %d users; want %q and %d", got.errs, len(got.records), tc.want, tc.good)
			}
			if strings.Contains(got.errs[0], "hunter2") {
				t.Errorf("%q quotes a secret", got.errs[0])
			}
		})
	}
}
