package sqlstore

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/tenantgate/tenantgate/core/account"
)

func TestASearchHasItsFiltersInTheIndex(t *testing.T) {
	s, err := OpenSQLite(t.Context(), filepath.Join(t.TempDir(), "test.db"), time.Now)
	if err != nil {
		t.Fatal(err)
	}
	defer s.Close()
	for f, want := range map[account.UserFilter]string{
		{Search: "a"}:                                    "account_id=? AND status=? AND term>?",
		{Search: "a", Status: "disabled"}:                "account_id=? AND status=? AND term>?",
		{Search: "a", Role: "owner"}:                     "account_id=? AND role=? AND status=? AND term>?",
		{Search: "a", Role: "owner", Status: "disabled"}: "account_id=? AND role=? AND status=? AND term>?",
	} {
		query, args := userSearch("acme", f, account.Window{Limit: 5})
		steps, err := many(t.Context(), s, func(step *string) []any { return []any{new(int), new(int), new(int), step} }, `EXPLAIN QUERY PLAN `+query, args...)
		if plan := strings.Join(steps, "\n"); err != nil || !strings.Contains(plan, want) {
			t.Errorf("%+v: want a range of %s; got %v\n%s", f, want, err, plan)
		}
	}
}
