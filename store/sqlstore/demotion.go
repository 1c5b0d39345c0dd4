package sqlstore

import (
	"context"
	"errors"
	"sync/atomic"

	"github.com/jackc/pgx/v5"
)

var errDemoted = errors.New("the Postgres server has turned read-only")

// demoted reports whether the server has turned read-only since we connected, which Postgres 14 and
// later say with each answer. Revocations now go to another host, so even reading here is wrong.
func demoted(conn *pgx.Conn) bool {
	return conn.PgConn().ParameterStatus("default_transaction_read_only") == "on"
}

// demotionWatch tells a query that its own answer brought that news. It is a pgx tracer, because
// database/sql does not show which connection served a query.
type demotionWatch struct{}

// watchDemotion returns a context for one query, and a flag to read after its last row.
func watchDemotion(ctx context.Context) (context.Context, *atomic.Bool) {
	seen := new(atomic.Bool)
	return context.WithValue(ctx, demotionWatch{}, seen), seen
}

func (demotionWatch) TraceQueryStart(ctx context.Context, _ *pgx.Conn, _ pgx.TraceQueryStartData) context.Context {
	return ctx
}

func (demotionWatch) TraceQueryEnd(ctx context.Context, conn *pgx.Conn, _ pgx.TraceQueryEndData) {
	if seen, ok := ctx.Value(demotionWatch{}).(*atomic.Bool); ok && demoted(conn) {
		seen.Store(true)
	}
}
