package redisstore

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/redis/go-redis/v9"
)

const reconnectPause = 250 * time.Millisecond

// Ring implements [transient.Bell].
func (s *Store) Ring(ctx context.Context) error {
	_, err := s.do(ctx, mayRepeat, "publish", s.channel, "")
	return err
}

// Listen implements [transient.Bell]. It also returns when the store is closed.
func (s *Store) Listen(ctx context.Context, wake func()) {
	down := false // so that an outage is logged once, not at every attempt
	for {
		err := s.subscribe(ctx, func() {
			if down {
				down = false
				s.log.Info("wake-ups from Redis are back")
			}
			wake()
		})
		if ctx.Err() != nil || errors.Is(err, redis.ErrClosed) {
			return
		}
		if !down {
			down = true
			s.log.Warn("lost wake-ups from Redis; reconnecting", "error", err)
		}
		select {
		case <-ctx.Done():
			return
		case <-time.After(reconnectPause):
		}
	}
}

// subscribe calls wake once it is subscribed and after each ring, until the connection fails.
func (s *Store) subscribe(ctx context.Context, wake func()) error {
	sub := s.client.Subscribe(ctx, s.channel)
	defer sub.Close()
	// A read in progress ends only when its connection is closed.
	defer context.AfterFunc(ctx, func() { _ = sub.Close() })()

	awaitingReply := true
	for {
		message, err := sub.ReceiveTimeout(ctx, s.timeout)
		if errors.Is(err, os.ErrDeadlineExceeded) && !awaitingReply {
			// A dead connection is as silent as a quiet one.
			awaitingReply = true
			if err = sub.Ping(ctx); err == nil {
				continue
			}
		}
		if err != nil {
			return err
		}
		awaitingReply = false
		if _, isPong := message.(*redis.Pong); !isPong {
			wake()
		}
	}
}
