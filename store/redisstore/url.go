package redisstore

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

type topology int

const (
	single topology = iota
	sentinel
	cluster
)

// settings is what a URL says.
type settings struct {
	topology                           topology
	addrs                              []string
	username, password                 string
	master                             string
	sentinelUsername, sentinelPassword string
	db                                 int
	prefix                             string
	timeout                            time.Duration
	tls                                bool
	caFile, certFile, keyFile          string
}

// CheckURL reports what is wrong with a URL, without touching the network or any file.
func CheckURL(url string) error {
	_, err := parseURL(url)
	return err
}

// net/url cannot read a list of hosts, and its errors quote the password.
var (
	urlParts  = regexp.MustCompile(`^(?i:(rediss?)(\+sentinel|\+cluster)?)://(?:([^/?#]*)@)?([^/?#]*)([^?]*)\??(.*)$`)
	hostParts = regexp.MustCompile(`^(?:([\w.-]+)|\[(.+)\])(?::(\d+))?$`)
)

// parseURL quotes no value in its errors: in a mistyped URL, any part may be the password.
func parseURL(raw string) (settings, error) {
	parts := urlParts.FindStringSubmatch(strings.TrimSpace(raw))
	if parts == nil {
		return settings{}, errors.New("redis URL: it must start with redis://, redis+sentinel:// or redis+cluster:// (rediss for TLS)")
	}
	scheme, kind, credentials, hosts, path, query := parts[1], parts[2], parts[3], parts[4], parts[5], parts[6]
	if strings.ContainsAny(path+query, "@#") {
		return settings{}, errors.New(`redis URL: percent-encode any of "@/?#" in a password or an option`)
	}
	s := settings{
		topology: map[string]topology{"+sentinel": sentinel, "+cluster": cluster}[strings.ToLower(kind)],
		tls:      strings.EqualFold(scheme, "rediss"),
		prefix:   "tenantgate:",
		timeout:  2 * time.Second,
	}
	if err := cmp.Or(s.readCredentials(credentials), s.readHosts(hosts), s.readPath(path), s.readOptions(query)); err != nil {
		return settings{}, fmt.Errorf("redis URL: %w", err)
	}
	return s, nil
}

func (s *settings) readCredentials(credentials string) error {
	username, password, hasPassword := strings.Cut(credentials, ":")
	if username != "" && !hasPassword {
		return errors.New("a password needs a colon before it, as in redis://:PASSWORD@HOST")
	}
	var userErr, passwordErr error
	s.username, userErr = url.PathUnescape(username)
	s.password, passwordErr = url.PathUnescape(password)
	if userErr != nil || passwordErr != nil {
		return errors.New("write % as %25 in the user name and password")
	}
	return nil
}

func (s *settings) readHosts(hosts string) error {
	defaultPort := "6379"
	if s.topology == sentinel {
		defaultPort = "26379"
	}
	for host := range strings.SplitSeq(hosts, ",") {
		parts := hostParts.FindStringSubmatch(strings.TrimSpace(host))
		if parts == nil {
			return errors.New("a host is missing, or is not HOST or HOST:PORT")
		}
		name, ipv6, port := parts[1], parts[2], cmp.Or(parts[3], defaultPort)
		if _, err := netip.ParseAddr(ipv6); name == "" && err != nil {
			return errors.New("a host in brackets must be an IPv6 address")
		}
		if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
			return errors.New("a port must be from 1 to 65535")
		}
		s.addrs = append(s.addrs, net.JoinHostPort(name+ipv6, port))
	}
	if s.topology == single && len(s.addrs) > 1 {
		return errors.New("several hosts need redis+sentinel:// or redis+cluster://")
	}
	return nil
}

func (s *settings) readPath(path string) error {
	db := strings.Trim(path, "/")
	if s.topology == sentinel {
		var master string
		master, db, _ = strings.Cut(db, "/")
		if s.master, _ = url.PathUnescape(master); s.master == "" {
			return errors.New("the master's name must follow the sentinels, as in redis+sentinel://HOST/MASTER")
		}
	}
	var err error
	if s.db, err = strconv.Atoi(cmp.Or(db, "0")); err != nil || s.db < 0 {
		return errors.New("the database must be a number, as in /0")
	}
	if s.topology == cluster && s.db != 0 {
		return errors.New("a cluster has only database 0; use the prefix option to share one")
	}
	return nil
}

func (s *settings) readOptions(query string) error {
	given, err := url.ParseQuery(query)
	if err != nil {
		return errors.New("options must be percent-encoded and joined by &")
	}
	timeout := s.timeout.String()
	options := map[string]*string{
		"prefix": &s.prefix, "timeout": &timeout,
		"ca_file": &s.caFile, "cert_file": &s.certFile, "key_file": &s.keyFile,
		"sentinel_username": &s.sentinelUsername, "sentinel_password": &s.sentinelPassword,
	}
	for name, values := range given {
		option := options[name]
		if option == nil {
			return fmt.Errorf("an option is unknown; there are %s", strings.Join(slices.Sorted(maps.Keys(options)), ", "))
		}
		if len(values) > 1 {
			return fmt.Errorf("%s is given twice", name)
		}
		*option = values[0]
	}
	s.timeout, err = time.ParseDuration(timeout)
	switch {
	case err != nil || s.timeout <= 0:
		return errors.New("timeout must be a positive duration, such as 500ms")
	case !s.tls && s.caFile+s.certFile+s.keyFile != "":
		return errors.New("ca_file, cert_file and key_file need TLS: write rediss in place of redis")
	case (s.certFile == "") != (s.keyFile == ""):
		return errors.New("cert_file and key_file go together")
	case s.topology != sentinel && s.sentinelUsername+s.sentinelPassword != "":
		return errors.New("sentinel_username and sentinel_password need redis+sentinel://")
	}
	return nil
}
