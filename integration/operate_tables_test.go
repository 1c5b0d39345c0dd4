package integration_test

import (
	"database/sql"
	"fmt"
	"slices"
	"testing"

	_ "github.com/jackc/pgx/v5/stdlib"
	_ "modernc.org/sqlite"
)

// operateOtherRows fills the tables that a sign-in and an import leave empty, with values that a
// copy could spoil. They belong to the system account and to u0, whom the test does not use.
const operateOtherRows = `
CREATE TEMP VIEW v AS SELECT id AS usr, (SELECT id FROM accounts WHERE slug = 'system') AS acct,
	'Zoë "李" \N''; --' || char(9, 10) AS txt, x'00ff275c0a80' AS bin, 9007199254740993 AS big
	FROM users WHERE email = 'u0@example.com';
INSERT INTO former_slugs SELECT 'former', acct FROM v;
INSERT INTO audit_days SELECT acct, 'user.updated', 1, big FROM v;
INSERT INTO domains SELECT acct, 'app.example.org', txt, 0, big FROM v;
INSERT INTO roles SELECT acct, 'auditor', '["audit.read"]' FROM v;
INSERT INTO organizations SELECT 'o', acct, txt, big FROM v;
INSERT INTO organization_users (organization_id, user_id, email, created_at) SELECT 'o', usr, 'u0@example.com', big FROM v;
INSERT INTO spent_refresh_tokens SELECT 'd', big FROM v;
INSERT INTO api_keys SELECT 'k', usr, txt, 'd', 'null', 0, 0, big FROM v;
INSERT INTO transient SELECT 'null', NULL, -1, big FROM v UNION ALL SELECT 'empty', x'', 0, big FROM v;
INSERT INTO outbox SELECT 'm', bin, 0, big, big FROM v;
INSERT INTO invitations SELECT 'i', acct, 'a@example.com', 'member', 'd', usr, '', acct, big, big FROM v;
INSERT INTO ownership_transfers SELECT acct, usr, 'd', usr, 1, big FROM v;
INSERT INTO providers SELECT acct, 'corp', bin, big, big FROM v;
INSERT INTO saml_keys SELECT acct, bin FROM v;
INSERT INTO identities SELECT 'i', acct, usr, 'corp', 'urn:corp', txt, '', big, big FROM v;
INSERT INTO totp_secrets SELECT usr, bin, big FROM v;
INSERT INTO recovery_codes SELECT usr, 'mac' FROM v;
INSERT INTO passkeys SELECT 'p', usr, acct, txt, 'example.test', 'd', '{}', big, big FROM v;
INSERT INTO trusted_devices SELECT 't', usr, 'd', txt, '2001:db8::7', 'DE', 'Köln', big, big FROM v;
INSERT INTO sign_in_traits SELECT usr, 'country', 'DE', big FROM v;
INSERT INTO secrets SELECT acct, 'token', bin, big FROM v;
INSERT INTO logos SELECT acct, 'd', 'image/png', randomblob(100000) FROM v;
INSERT INTO setup_links SELECT 'd', big FROM v;`

func operateOpen(t *testing.T, driver, source string) *sql.DB {
	t.Helper()
	db, err := sql.Open(driver, source)
	operateMust(t, err)
	t.Cleanup(func() { _ = db.Close() })
	return db
}

// wantEveryTableCopied compares the databases without the help of the code that copied them.
func wantEveryTableCopied(t *testing.T, sqlite, postgres *sql.DB) {
	t.Helper()
	tables := operateRows(t, postgres, `SELECT tablename::text FROM pg_tables WHERE schemaname = 'public' AND tablename <> 'migrations'`)
	if len(tables) == 0 {
		t.Error("Postgres has no tables")
	}
	for _, table := range tables { // each is quoted, as SQL quotes a name
		want, got := operateRows(t, sqlite, "SELECT * FROM "+table), operateRows(t, postgres, "SELECT * FROM "+table)
		if len(want) == 0 {
			t.Errorf("table %s is empty, so its copy is not tested; add a row to operateOtherRows", table)
		} else if !slices.Equal(got, want) {
			t.Errorf("table %s has %.300q in Postgres, and %.300q in SQLite", table, got[:min(3, len(got))], want[:min(3, len(want))])
		}
	}
}

// operateRows returns a query's rows as text, sorted.
func operateRows(t *testing.T, db *sql.DB, query string) (all []string) {
	t.Helper()
	rows, err := db.Query(query)
	operateMust(t, err)
	defer rows.Close()
	columns, err := rows.Columns()
	operateMust(t, err)
	values, fields := make([]any, len(columns)), make([]any, len(columns))
	for i := range values {
		fields[i] = &values[i]
	}
	for rows.Next() {
		operateMust(t, rows.Scan(fields...))
		var text string
		for _, value := range values {
			switch v := value.(type) {
			case bool: // SQLite has numbers for these
				text += map[bool]string{false: "0 ", true: "1 "}[v]
			case string, []byte:
				text += fmt.Sprintf("%q ", v)
			default:
				text += fmt.Sprintf("%v ", v)
			}
		}
		all = append(all, text)
	}
	operateMust(t, rows.Err())
	slices.Sort(all)
	return all
}
