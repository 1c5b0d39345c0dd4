package console_test

import (
	"database/sql"
	"path/filepath"
	"testing"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
)

// BenchmarkUserList draws the page for an account of 100 users, and for one of 100,000.
func BenchmarkUserList(b *testing.B) {
	e := gatewaytest.New(b, gateway.Config{})
	db, err := sql.Open("sqlite", filepath.Join(e.Settings.Storage.DataDir, "tenantgate.db"))
	e.Must(err)
	defer db.Close()
	for slug, size := range map[string]int{"small": 100, "large": 100_000} {
		a := e.Account(slug)
		owner := e.Enter("", e.User(a, "owner@example.com", "owner")).Browser()
		_, err := db.Exec(`WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n WHERE i < $1)
			INSERT INTO users (id, account_id, email, name, role, status, verified_by, password_hash, epoch, registered_on, last_login_at, created_at)
			SELECT $2 || i, $2, printf('user-%06d@example.com', i), 'User ' || i, 'member', 'active', 'operator', '', 0, '', 0, 1 FROM n`, size, a.ID)
		e.Must(err)
		for name, query := range map[string]string{"all": "", "rare_role": "?role=owner", "rare_search": "?search=owner"} {
			b.Run(slug+"/"+name, func(b *testing.B) {
				for b.Loop() {
					owner.Get("", accounts+"/"+slug+"/users"+query).Want(200)
				}
			})
		}
	}
}
