// Package redisstore keeps short-lived state in Redis 6.2 or later, and wakes other nodes through
// it. Start with [Open]. Nothing here has to last: that belongs to sqlstore.
//
// One URL says everything:
//
//	redis://[[USER]:PASSWORD@]HOST[:6379][/DB]
//	redis+sentinel://[[USER]:PASSWORD@]HOST[:26379][,HOST…]/MASTER[/DB]
//	redis+cluster://[[USER]:PASSWORD@]HOST[:6379][,HOST…]
//
// For TLS, write rediss in place of redis in any of them. Percent-encode any of "@/?#%" in a
// password, and also "&" and "+" in an option. Options follow as ?NAME=VALUE&…:
//
//	prefix               goes before every key and channel; "tenantgate:" by default
//	timeout              the longest that one operation may take; 2s by default
//	ca_file              PEM certificates to trust in place of the system's
//	cert_file, key_file  a client certificate and its key, in PEM
//	sentinel_username    the sentinels' own credentials; USER and PASSWORD
//	sentinel_password    are for the servers that they watch
package redisstore

import (
	"context"
	"fmt"
	"log/slog"
	"strconv"
	"strings"
	"time"

	"github.com/redis/go-redis/v9"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/transient"
)

// Store is a pool of connections. While Redis is away its methods fail within the timeout, and
// they work again when it is back.
type Store struct {
	client  redis.UniversalClient
	prefix  string
	channel string
	timeout time.Duration
	log     *slog.Logger
}

var (
	_ transient.Store = (*Store)(nil)
	_ transient.Bell  = (*Store)(nil)
)

// Open connects to Redis and checks that it can be written to. Its errors never show a password.
func Open(ctx context.Context, url string, log *slog.Logger) (*Store, error) {
	set, err := parseURL(url)
	if err != nil {
		return nil, err
	}
	if log == nil {
		log = slog.New(slog.DiscardHandler)
	}
	tlsConfig, err := set.tlsConfig()
	if err != nil {
		return nil, fmt.Errorf("redis: %w", err)
	}
	captureLibraryLog(log)
	s := &Store{
		client: set.newClient(tlsConfig),
		prefix: set.prefix,
		// Channels, unlike keys, are shared by all of a server's databases.
		channel: set.prefix + "bell:" + strconv.Itoa(set.db),
		timeout: set.timeout,
		log:     log,
	}
	if err := s.probe(ctx); err != nil {
		_ = s.Close()
		cause := fault.From(err).Err
		return nil, fmt.Errorf("redis at %s: %s: %w", strings.Join(set.addrs, ","), diagnose(cause), cause)
	}
	return s, nil
}

// probe writes, which a replica or a sentinel refuses, and to several keys, so that a cluster's
// node that was taken for a single server gives itself away now and not at some later sign-in.
func (s *Store) probe(ctx context.Context) error {
	for i := range 8 {
		if err := s.Delete(ctx, "probe:"+strconv.Itoa(i)); err != nil {
			return err
		}
	}
	return nil
}

// diagnose says what an operator should make of a failure to connect.
func diagnose(err error) string {
	for _, known := range []struct{ sign, meaning string }{
		{"all sentinels", "no sentinel named the master (check its name and sentinel_password)"},
		{"WRONGPASS", "the user name or password is wrong"},
		{"NOAUTH", "a password is required"},
		{"MOVED", "this is a node of a cluster, so use redis+cluster://"},
		{"READONLY", "this is a read-only replica"},
		{"unknown command", "this looks like a sentinel, so use redis+sentinel://"},
		{"cluster support disabled", "this is not a cluster, so use redis://"},
		{"x509:", "its certificate is not trusted (see the ca_file option)"},
	} {
		if strings.Contains(err.Error(), known.sign) {
			return known.meaning
		}
	}
	return "cannot connect"
}

// Ping reports whether Redis answers.
func (s *Store) Ping(ctx context.Context) error {
	_, err := s.do(ctx, mayRepeat, "ping")
	return err
}

// Close closes all connections.
func (s *Store) Close() error {
	defer releaseLibraryLog(s.log)
	return s.client.Close()
}
