package console_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gatewaytest"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

// BenchmarkUserList draws the page for an account of 100,000 users and for one of 100, in turn.
func BenchmarkUserList(b *testing.B) {
	e := gatewaytest.New(b, gateway.Config{})
	page := func(slug string, size int) func(query string) time.Duration {
		a, users := e.Account(slug), make([]account.User, size)
		owner := e.Enter("", e.User(a, "owner@example.com", "owner")).Browser()
		for i := range users {
			n := fmt.Sprintf("%06d", i)
			users[i] = account.User{ID: slug + n, AccountID: a.ID, Email: "user-" + n + "@example.com", Name: "User " + n, Role: "member", Status: account.UserActive}
		}
		_, err := e.Node.Store.CreateUsers(sqlstore.Unhurried(b.Context()), users)
		e.Must(err)
		return func(query string) time.Duration {
			began := time.Now()
			owner.Get("", accounts+"/"+slug+"/users"+query).Want(200)
			return time.Since(began)
		}
	}
	small, large := page("small", 100), page("large", 100_000)
	for name, query := range map[string]string{"all": "", "rare_role": "?role=owner", "rare_search": "?search=owner", "common_search": "?search=example"} {
		b.Run(name, func(b *testing.B) {
			var few, many time.Duration
			for b.Loop() {
				few += small(query)
				many += large(query)
			}
			b.ReportMetric(many.Seconds()*1000/float64(b.N), "ms/large")
			b.ReportMetric(float64(many)/float64(few), "large/small")
		})
	}
}
