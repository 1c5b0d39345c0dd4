package mail

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"time"

	"github.com/google/uuid"

	"github.com/tenantgate/tenantgate/core/secret"
)

// Queued is a message that waits in the store.
type Queued struct {
	ID        string
	Sealed    []byte
	Attempts  int
	CreatedAt time.Time
}

// Store keeps the outbox, for all nodes.
type Store interface {
	// EnqueueMail adds a message that is due at its CreatedAt, within ctx's transaction if any.
	EnqueueMail(ctx context.Context, m Queued) error
	// ClaimMail returns mail that is due at now, oldest first, with one added to its Attempts,
	// and hides it from other callers until the time given.
	ClaimMail(ctx context.Context, now, until time.Time, limit int) ([]Queued, error)
	// DeferMail sets when a message is next due. One that is gone is no error.
	DeferMail(ctx context.Context, id string, due time.Time) error
	// DeleteMail removes a message. One that is gone is no error.
	DeleteMail(ctx context.Context, id string) error
	// AfterCommit runs fn once ctx's transaction commits, or at once without one.
	AfterCommit(ctx context.Context, fn func())
}

// OutboxConfig is what an [Outbox] needs. Store, Vault and Sender are required.
type OutboxConfig struct {
	Store     Store
	Vault     *secret.Vault
	Sender    Sender
	Templates string // a folder whose mail.html and mail.txt, if present, replace ours
	Log       *slog.Logger
	Now       func() time.Time
}

// Outbox accepts letters at once and delivers each at least once, from whichever node is free.
type Outbox struct {
	store    Store
	vault    *secret.Vault
	sender   Sender
	renderer *renderer
	log      *slog.Logger
	now      func() time.Time
	wakeUp   chan struct{}
}

// envelope is what gets sealed: mail holds links and codes that sign people in.
type envelope struct {
	Message Message
	Secrets []string
}

// NewOutbox loads the templates. Nothing is delivered until some node calls [Outbox.Run].
func NewOutbox(c OutboxConfig) (*Outbox, error) {
	if c.Store == nil || c.Vault == nil || c.Sender == nil {
		return nil, errors.New("mail: an outbox needs a store, a vault and a sender")
	}
	r, err := newRenderer(c.Templates)
	if err != nil {
		return nil, err
	}
	if c.Now == nil {
		c.Now = time.Now
	}
	return &Outbox{
		store: c.Store, vault: c.Vault, sender: c.Sender, renderer: r,
		log: cmp.Or(c.Log, slog.Default()), now: c.Now, wakeUp: make(chan struct{}, 1),
	}, nil
}

// Send queues a letter. If ctx carries a transaction, the letter goes out only if that commits.
func (o *Outbox) Send(ctx context.Context, l Letter) error {
	m, err := o.renderer.render(l)
	if err != nil {
		return err
	}
	m.ID = uuid.NewString()
	plain, err := json.Marshal(envelope{Message: m, Secrets: l.secrets()})
	if err != nil {
		return err
	}
	queued := Queued{ID: m.ID, Sealed: o.vault.Seal(sealLabel(m.ID), plain), CreatedAt: o.now()}
	if err := o.store.EnqueueMail(ctx, queued); err != nil {
		return fmt.Errorf("queue mail: %w", err)
	}
	o.store.AfterCommit(ctx, o.wake)
	return nil
}

func (o *Outbox) open(q Queued) (e envelope, err error) {
	plain, err := o.vault.Open(sealLabel(q.ID), q.Sealed)
	if err == nil {
		err = json.Unmarshal(plain, &e)
	}
	return e, err
}

func (o *Outbox) wake() {
	select {
	case o.wakeUp <- struct{}{}:
	default:
	}
}

func sealLabel(id string) string { return "mail:" + id }
