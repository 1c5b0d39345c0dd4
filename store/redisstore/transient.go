package redisstore

import (
	"context"
	"fmt"
	"time"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/transient"
)

// Scripts, so that a counter is never left without an expiry, nor read apart from it.
const (
	incrScript = `local n = redis.call('INCR', KEYS[1])
if n == 1 then redis.call('PEXPIRE', KEYS[1], ARGV[1]) end
return {n, redis.call('PTTL', KEYS[1])}`
	countScript = `return {tonumber(redis.call('GET', KEYS[1]) or 0), redis.call('PTTL', KEYS[1])}`
)

// Put implements [transient.Store].
func (s *Store) Put(ctx context.Context, key string, value []byte, ttl time.Duration) error {
	_, err := s.do(ctx, atMostOnce, "set", s.prefix+key, value, "px", millis(ttl))
	return err
}

// Add implements [transient.Store].
func (s *Store) Add(ctx context.Context, key string, value []byte, ttl time.Duration) (bool, error) {
	reply, err := s.do(ctx, atMostOnce, "set", s.prefix+key, value, "px", millis(ttl), "nx")
	return reply != nil, err
}

// Replace implements [transient.Store].
func (s *Store) Replace(ctx context.Context, key string, value []byte, ttl time.Duration) (bool, error) {
	reply, err := s.do(ctx, atMostOnce, "set", s.prefix+key, value, "px", millis(ttl), "xx")
	return reply != nil, err
}

// Get implements [transient.Store].
func (s *Store) Get(ctx context.Context, key string) ([]byte, error) {
	return asValue(s.do(ctx, mayRepeat, "get", s.prefix+key))
}

// Take implements [transient.Store].
func (s *Store) Take(ctx context.Context, key string) ([]byte, error) {
	return asValue(s.do(ctx, atMostOnce, "getdel", s.prefix+key))
}

// Delete implements [transient.Store].
func (s *Store) Delete(ctx context.Context, key string) error {
	_, err := s.do(ctx, mayRepeat, "del", s.prefix+key)
	return err
}

// Incr implements [transient.Store].
func (s *Store) Incr(ctx context.Context, key string, ttl time.Duration) (transient.Counter, error) {
	return asCounter(s.do(ctx, atMostOnce, "eval", incrScript, 1, s.prefix+key, millis(ttl)))
}

// Count implements [transient.Store].
func (s *Store) Count(ctx context.Context, key string) (transient.Counter, error) {
	return asCounter(s.do(ctx, mayRepeat, "eval", countScript, 1, s.prefix+key))
}

// Expire implements [transient.Store].
func (s *Store) Expire(ctx context.Context, key string, ttl time.Duration) error {
	_, err := s.do(ctx, mayRepeat, "pexpire", s.prefix+key, millis(ttl))
	return err
}

// millis is at least one, since Redis refuses to store what has already expired.
func millis(ttl time.Duration) int64 { return max(ttl.Milliseconds(), 1) }

func asValue(reply any, err error) ([]byte, error) {
	if err != nil || reply == nil {
		return nil, err
	}
	value, ok := reply.(string)
	if !ok {
		return nil, unexpected(reply)
	}
	return []byte(value), nil
}

func asCounter(reply any, err error) (transient.Counter, error) {
	if err != nil {
		return transient.Counter{}, err
	}
	if pair, ok := reply.([]any); ok && len(pair) == 2 {
		n, isCount := pair[0].(int64)
		left, isTime := pair[1].(int64) // negative for an absent key
		if isCount && isTime {
			return transient.Counter{N: int(n), Left: time.Duration(max(left, 0)) * time.Millisecond}, nil
		}
	}
	return transient.Counter{}, unexpected(reply)
}

func unexpected(reply any) error {
	return fault.Unavailable(fmt.Errorf("unexpected %T in Redis's reply", reply))
}
