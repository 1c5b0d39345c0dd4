package pgtest

import (
	"strings"
	"testing"

	"github.com/jackc/pgx/v5/pgconn"
)

func TestDatabasesAreSeparate(t *testing.T) {
	t.Parallel()
	first, second := Database(t), Database(t)
	conn, err := pgconn.Connect(t.Context(), first)
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close(t.Context())
	if err := conn.Exec(t.Context(), "CREATE TABLE only_here ()").Close(); err != nil {
		t.Fatal(err)
	}
	if !strings.Contains(Dump(t, first), "only_here") || strings.Contains(Dump(t, second), "only_here") {
		t.Error("the table should be in the first database and not in the second")
	}
}

func TestDataSurvivesRestartAndFailover(t *testing.T) {
	t.Parallel()
	primary := Start(t)
	primary.Query("CREATE TABLE notes AS SELECT 1 AS n")
	primary.Restart()
	standby := primary.Standby()
	primary.Query("INSERT INTO notes VALUES (2)")
	primary.Crash()
	standby.Promote()
	standby.Query("INSERT INTO notes VALUES (4)")
	if got := standby.Query("SELECT sum(n) FROM notes"); got != "7" {
		t.Errorf("sum = %s, want 7", got)
	}
}
