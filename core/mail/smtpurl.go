package mail

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/netip"
	"net/url"
	"regexp"
	"strconv"
	"strings"
)

// security is how the link to an SMTP server is protected.
type security int

const (
	startTLS          security = iota // mandatory
	startTLSIfOffered                 // on loopback, where nobody can strip the offer
	implicitTLS
	noTLS
)

// newSMTP reads smtp[s]://[user:password@]host[:port][?tls=off&ca=FILE&hello=NAME]. Its errors
// quote nothing from the URL: where a password is badly escaped, any part may be a piece of it.
func newSMTP(rawURL, hello string, from *netmail.Address) (Sender, error) {
	u, err := url.Parse(strings.TrimSpace(rawURL))
	if err != nil || strings.Trim(u.Path, "/") != "" || u.Fragment != "" {
		return nil, errors.New("mail smtp: the URL must look like smtp://user:password@host:587, with any / ? # or % in the password percent-encoded")
	}
	s := &smtpSender{host: u.Hostname(), user: u.User.Username(), from: from}
	s.password, _ = u.User.Password()
	port := "587"
	switch {
	case u.Scheme == "smtps":
		s.security, port = implicitTLS, "465"
	case u.Scheme != "smtp":
		return nil, errors.New("mail smtp: the URL must start with smtp:// or smtps://")
	case isLoopback(s.host):
		s.security = startTLSIfOffered
	}
	if s.host == "" {
		return nil, errors.New("mail smtp: the URL has no host")
	}
	port = cmp.Or(u.Port(), port)
	if n, err := strconv.ParseUint(port, 10, 16); err != nil || n == 0 {
		return nil, errors.New("mail smtp: the port must be from 1 to 65535")
	}
	s.address = net.JoinHostPort(s.host, port)
	s.hello = cmp.Or(fullHostName(hello), fullHostName(domainOf(from.Address)))
	if err := s.setOptions(u.RawQuery); err != nil {
		return nil, fmt.Errorf("mail smtp: %w", err)
	}
	return s, nil
}

func (s *smtpSender) setOptions(query string) error {
	unknown := errors.New("the URL's options are tls=off, ca=FILE and hello=NAME")
	options, err := url.ParseQuery(query)
	if err != nil {
		return unknown
	}
	for name := range options {
		switch value := options.Get(name); strings.ToLower(name) {
		case "tls":
			if !strings.EqualFold(value, "off") || s.security == implicitTLS {
				return errors.New("tls can only be off, and only with smtp://")
			}
			s.security = noTLS
		case "ca":
			s.caFile = value
		case "hello":
			if s.hello = fullHostName(value); s.hello == "" {
				return errors.New("hello must be a full host name, such as auth.example.com")
			}
		default:
			return unknown
		}
	}
	return nil
}

var dottedName = regexp.MustCompile(`^([a-z0-9-]+\.)+[a-z][a-z0-9-]*$`)

// fullHostName returns a host without its port, or "" for an address or a name with no dot.
func fullHostName(host string) string {
	host, _, _ = strings.Cut(strings.ToLower(strings.TrimSpace(host)), ":")
	if host = strings.TrimSuffix(host, "."); !dottedName.MatchString(host) {
		return ""
	}
	return host
}

func isLoopback(host string) bool {
	ip, err := netip.ParseAddr(host)
	return strings.EqualFold(host, "localhost") || err == nil && ip.IsLoopback()
}
