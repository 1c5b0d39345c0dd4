package redisstore

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"fmt"
	"os"
	"time"

	"github.com/redis/go-redis/v9"
	"github.com/redis/go-redis/v9/maintnotifications"

	"github.com/tenantgate/tenantgate/core/fault"
)

func (s settings) newClient(tlsConfig *tls.Config) redis.UniversalClient {
	options := &redis.UniversalOptions{
		Addrs: s.addrs, DB: s.db, Username: s.username, Password: s.password, TLSConfig: tlsConfig,
		MasterName: s.master, SentinelUsername: s.sentinelUsername, SentinelPassword: s.sentinelPassword,

		DialTimeout: s.timeout, ReadTimeout: s.timeout, WriteTimeout: s.timeout, PoolTimeout: s.timeout,
		ContextTimeoutEnabled: true,
		DialerRetries:         1,
		MaxRetries:            1, // for a pooled connection that turns out to be dead

		// None of what newer protocols add is used, and proxies before Redis often lack it.
		Protocol:                 2,
		DisableIdentity:          true,
		MaintNotificationsConfig: &maintnotifications.Config{Mode: maintnotifications.ModeDisabled},
	}
	switch s.topology {
	case sentinel:
		return redis.NewFailoverClient(options.Failover())
	case cluster:
		clusterOptions := options.Cluster()
		// A dead master sends no redirect, so only a reload finds its successor.
		clusterOptions.ClusterStateReloadInterval = 2 * time.Second
		return redis.NewClusterClient(clusterOptions)
	default:
		return redis.NewClient(options.Simple())
	}
}

// tlsConfig is nil without TLS.
func (s settings) tlsConfig() (*tls.Config, error) {
	if !s.tls {
		return nil, nil
	}
	config := &tls.Config{MinVersion: tls.VersionTLS12}
	if s.caFile != "" {
		pem, err := os.ReadFile(s.caFile)
		if err != nil {
			return nil, fmt.Errorf("ca_file: %w", err)
		}
		config.RootCAs = x509.NewCertPool()
		if !config.RootCAs.AppendCertsFromPEM(pem) {
			return nil, fmt.Errorf("ca_file: %s holds no PEM certificate", s.caFile)
		}
	}
	if s.certFile != "" {
		cert, err := tls.LoadX509KeyPair(s.certFile, s.keyFile)
		if err != nil {
			return nil, fmt.Errorf("cert_file and key_file: %w", err)
		}
		config.Certificates = []tls.Certificate{cert}
	}
	return config, nil
}

// delivery says whether a command may be sent again when its reply is lost. Most may not: a
// second Incr counts twice, a second Take or Add mistakes its own work for a rival's, and a second
// Put brings back what was taken meanwhile.
type delivery bool

const (
	atMostOnce delivery = false
	mayRepeat  delivery = true
)

// command carries a delivery to go-redis. Its retry settings would not do, since a cluster client
// resends whatever they say.
type command struct {
	*redis.Cmd
	delivery delivery
}

func (c command) NoRetry() bool { return c.delivery == atMostOnce }

// do runs one command within the timeout. A nil reply is not an error.
func (s *Store) do(ctx context.Context, delivery delivery, args ...any) (any, error) {
	ctx, cancel := context.WithTimeout(ctx, s.timeout)
	defer cancel()
	cmd := redis.NewCmd(ctx, args...)
	err := s.client.Process(ctx, command{cmd, delivery})
	// Not errors.Is: when no sentinel knows the master, the failure wraps their nil replies, and
	// would pass for an absent key.
	if err != nil && err != redis.Nil { //nolint:errorlint // see above
		return nil, fault.Unavailable(err)
	}
	return cmd.Val(), nil
}
