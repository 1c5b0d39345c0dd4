package mail

import (
	"context"
	"errors"
	"sync"
	"time"
)

const (
	pollEvery    = time.Second // finds retries, and mail from other nodes and the CLI
	parallel     = 8           // messages that one node sends at once
	lease        = 9 * time.Second
	renewEvery   = lease / 3
	sendTimeout  = time.Minute
	storeTimeout = 3 * time.Second
	stopGrace    = 2 * time.Second // for sends under way, so that a reload repeats no mail
	firstRetry   = time.Second
	lastRetry    = 8 * time.Second
	maxAge       = 24 * time.Hour
)

// Run delivers mail until ctx ends, and returns when its sends have. Every node runs it.
func (o *Outbox) Run(ctx context.Context) {
	sendCtx, abort := context.WithCancel(context.WithoutCancel(ctx))
	defer abort()
	var sends sync.WaitGroup
	busy := make(chan struct{}, parallel)
	poll := time.NewTicker(pollEvery)
	defer poll.Stop()

	for failing := false; ctx.Err() == nil; {
		due, err := o.claim(ctx, parallel-len(busy))
		if err != nil && !failing && ctx.Err() == nil {
			o.log.Warn("cannot read the mail outbox; trying again every second", "error", err)
		}
		failing = err != nil
		for _, q := range due {
			busy <- struct{}{}
			sends.Go(func() {
				o.deliver(sendCtx, q)
				<-busy
				o.wake()
			})
		}
		select {
		case <-ctx.Done():
		case <-poll.C:
		case <-o.wakeUp:
		}
	}
	defer time.AfterFunc(stopGrace, abort).Stop()
	sends.Wait()
}

func (o *Outbox) claim(ctx context.Context, limit int) ([]Queued, error) {
	if limit == 0 {
		return nil, nil
	}
	ctx, cancel := context.WithTimeout(ctx, storeTimeout)
	defer cancel()
	now := o.now()
	return o.store.ClaimMail(ctx, now, now.Add(lease), limit)
}

// deliver makes one attempt and records its outcome. Subjects stay out of the log like bodies,
// because one may hold a code.
func (o *Outbox) deliver(ctx context.Context, q Queued) {
	log := o.log.With("mail_id", q.ID, "attempt", q.Attempts)
	e, err := o.open(q)
	if err != nil {
		log.Error("mail dropped: it cannot be unsealed", "error", err)
		o.remove(ctx, q)
		return
	}
	log = log.With("to", e.Message.To)
	if o.now().Sub(q.CreatedAt) >= maxAge {
		log.Error("mail dropped: it could not be sent in time", "limit", maxAge.String())
		o.remove(ctx, q)
		return
	}
	switch err := o.sendLeased(ctx, q, e.Message); {
	case err == nil:
		log.Debug("mail sent")
		o.remove(ctx, q)
	case errors.Is(err, ErrRefused):
		log.Error("mail dropped", "error", redact(err, e.Secrets...))
		o.remove(ctx, q)
	default:
		// Only attempts 1, 2, 4, 8 and so on are logged, or a long outage would flood the log.
		if q.Attempts&(q.Attempts-1) == 0 {
			log.Warn("mail not sent; it will be tried again", "error", redact(err, e.Secrets...))
		}
		o.postpone(ctx, q, backOff(q.Attempts))
	}
}

// sendLeased renews the claim while the send lasts. So the lease can be short, and the mail of a
// node that dies is soon another's, while a slow server still gets each message once.
func (o *Outbox) sendLeased(ctx context.Context, q Queued, m Message) error {
	ctx, cancel := context.WithTimeout(ctx, sendTimeout)
	defer cancel()
	done := make(chan error, 1)
	go func() { done <- o.sender.Send(ctx, m) }()
	renew := time.NewTicker(renewEvery)
	defer renew.Stop()
	for {
		select {
		case err := <-done:
			return err
		case <-renew.C:
			o.postpone(ctx, q, lease)
		}
	}
}

func (o *Outbox) postpone(ctx context.Context, q Queued, wait time.Duration) {
	o.record(ctx, q, func(ctx context.Context) error { return o.store.DeferMail(ctx, q.ID, o.now().Add(wait)) })
}

func (o *Outbox) remove(ctx context.Context, q Queued) {
	o.record(ctx, q, func(ctx context.Context) error { return o.store.DeleteMail(ctx, q.ID) })
}

// record writes to the store even while the node stops. If that fails, the lease runs out and the
// message is tried again.
func (o *Outbox) record(ctx context.Context, q Queued, write func(context.Context) error) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), storeTimeout)
	defer cancel()
	if err := write(ctx); err != nil {
		o.log.Warn("cannot update the mail outbox; the message may be sent twice", "mail_id", q.ID, "error", err)
	}
}

func backOff(attempts int) time.Duration {
	wait := firstRetry
	for ; attempts > 1 && wait < lastRetry; attempts-- {
		wait *= 2
	}
	return min(wait, lastRetry)
}
