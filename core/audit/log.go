// Package audit records who did what, from where. Start with [Log.Record].
// Deciding who may read an account's events belongs to account.
package audit

import (
	"context"
	"time"

	"github.com/google/uuid"
)

// Retention is how long events are kept.
const Retention = 180 * 24 * time.Hour

// Event is one thing that happened in an account.
type Event struct {
	ID        string // sorts by time
	AccountID string
	Action    string // such as "signin.succeeded"
	Actor     Party  // who did it; empty for the operator or a stranger
	Target    Party  // to whom or what
	Detail    map[string]string
	Origin    Origin
	At        time.Time
}

// Party is a user or a thing. The name is kept since the thing may not be.
type Party struct {
	ID   string
	Name string // a user's address, a role's name …
}

// Store keeps events.
type Store interface {
	// AddEvent stores an event, within ctx's transaction if it has one.
	AddEvent(ctx context.Context, e Event) error
}

// Log writes events.
type Log struct {
	store Store
	now   func() time.Time
}

// NewLog returns a log that writes to store.
func NewLog(store Store, now func() time.Time) *Log {
	return &Log{store: store, now: now}
}

// Record stores an event, adding its id, time and origin. Call it inside the transaction that
// makes the change, so that neither exists without the other.
func (l *Log) Record(ctx context.Context, e Event) error {
	e.ID, e.At, e.Origin = uuid.Must(uuid.NewV7()).String(), l.now(), OriginOf(ctx)
	return l.store.AddEvent(ctx, e)
}
