package sqlstore

import (
	"context"
	"time"

	"github.com/jackc/pgx/v5"
)

const (
	bellChannel = "tenantgate_changes"
	// bellPatience is how long a listener hears nothing before it checks its connection.
	bellPatience = 5 * time.Second
)

// Bell wakes other nodes through Postgres NOTIFY.
type Bell struct {
	store  *Store
	config *pgx.ConnConfig
}

// NewBell returns the bell of a store that [OpenPostgres] opened with the same URL.
func NewBell(store *Store, url string) (*Bell, error) {
	config, err := parsePostgresURL(url)
	return &Bell{store: store, config: config}, err
}

// Ring wakes every listener.
func (b *Bell) Ring(ctx context.Context) error {
	return b.store.exec(ctx, `NOTIFY `+bellChannel)
}

// Listen calls wake after each ring and each new connection, until ctx ends.
func (b *Bell) Listen(ctx context.Context, wake func()) {
	for ctx.Err() == nil {
		b.listen(ctx, wake)
		select {
		case <-ctx.Done():
		case <-time.After(500 * time.Millisecond):
		}
	}
}

// listen returns when its connection fails. The feed's poll reports the cause.
func (b *Bell) listen(ctx context.Context, wake func()) {
	conn, err := pgx.ConnectConfig(ctx, b.config)
	if err != nil {
		return
	}
	defer func() { _ = conn.Close(ctx) }()
	within := func(limit time.Duration, do func(context.Context) error) error {
		ctx, cancel := context.WithTimeout(ctx, limit)
		defer cancel()
		return do(ctx)
	}
	subscribe := func(ctx context.Context) error { _, err := conn.Exec(ctx, `LISTEN `+bellChannel); return err }
	hear := func(ctx context.Context) error { _, err := conn.WaitForNotification(ctx); return err }
	// Subscribing again after a silence doubles as the check of the connection.
	for within(postgresTimeout, subscribe) == nil && !demoted(conn) {
		for wake(); within(bellPatience, hear) == nil; {
			wake()
		}
	}
}
