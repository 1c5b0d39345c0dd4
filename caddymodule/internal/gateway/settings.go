package gateway

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"path"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/web"
	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/mail"
	"github.com/tenantgate/tenantgate/core/secret"
	"github.com/tenantgate/tenantgate/core/session"
	"github.com/tenantgate/tenantgate/store/redisstore"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

// Settings are a configuration that has been checked and given its defaults.
type Settings struct {
	Config   Config // with its placeholders expanded
	Storage  Storage
	Accounts account.Settings
	Sender   mail.Sender

	sessions  session.Settings
	origins   *web.Origins
	codeTTL   time.Duration
	limitsOff bool
}

// Resolve checks an expanded configuration. It touches no network and writes no file.
func (c Config) Resolve(defaultDataDir string) (*Settings, error) {
	if err := c.CheckComplete(); err != nil {
		return nil, err
	}
	return c.resolve(defaultDataDir)
}

// CheckComplete reports an option that is required and missing.
func (c Config) CheckComplete() error {
	if c.URL == "" && c.Domain == "" {
		return errors.New("url or domain is required")
	}
	if c.Database != "" && c.MasterKey == "" {
		return errors.New("master_key is required with database, since all nodes must share it; make one with `openssl rand -base64 32`")
	}
	return nil
}

// Check reports what is wrong with the options that are set, whatever others may be missing.
func (c Config) Check() error {
	if c.URL == "" && c.Domain == "" {
		c.URL = "https://example.com"
	}
	_, err := c.resolve(".")
	return err
}

func (c Config) resolve(defaultDataDir string) (*Settings, error) {
	s := &Settings{Config: c, Storage: Storage{DataDir: cmp.Or(c.DataDir, defaultDataDir), Database: c.Database, Redis: c.Redis, MasterKey: c.MasterKey}}
	for _, resolve := range []func() error{s.resolveHosts, s.resolveStorage, s.resolveAccounts, s.resolveSessions, s.resolveMail, s.resolveProviders, s.resolveBrand} {
		if err := resolve(); err != nil {
			return nil, err
		}
	}
	return s, nil
}

// option puts an option's name before what is wrong with it.
func option(name string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", name, err)
	}
	return nil
}

var (
	hostShape   = regexp.MustCompile(`^[a-z0-9_-]+(\.[a-z0-9_-]+)*$`)
	prefixShape = regexp.MustCompile(`^(/[A-Za-z0-9._~-]+)+$`)
)

func parseHostName(text string) (string, error) {
	name := strings.TrimSuffix(strings.ToLower(strings.TrimSpace(text)), ".")
	if _, err := netip.ParseAddr(name); err != nil && !hostShape.MatchString(name) {
		return "", fmt.Errorf("%q is not a host name, such as example.com; a scheme and a port go in url", text)
	}
	return name, nil
}

func (s *Settings) resolveHosts() (err error) {
	c, hosts := s.Config, &s.Accounts.Hosts
	if c.Domain != "" {
		if hosts.Domain, err = parseHostName(c.Domain); err != nil {
			return option("domain", err)
		}
	}
	if hosts.URL, err = web.ParseOrigin(cmp.Or(c.URL, "https://"+hosts.Domain)); err != nil {
		return option("url", err)
	}
	if hosts.URL.Scheme != "http" && hosts.URL.Scheme != "https" {
		return errors.New("url: the scheme must be https or http")
	}
	for _, text := range c.Hosts {
		name, err := parseHostName(text)
		if err != nil {
			return option("hosts", err)
		}
		hosts.Others = append(hosts.Others, name)
	}
	hosts.Prefix = strings.TrimRight(cmp.Or(c.Prefix, "/auth"), "/")
	if !prefixShape.MatchString(hosts.Prefix) || path.Clean(hosts.Prefix) != hosts.Prefix {
		return fmt.Errorf("prefix: %q is not a path, such as /sso", c.Prefix)
	}
	s.origins, err = web.NewOrigins(c.CORS)
	return option("cors", err)
}

func (s *Settings) resolveStorage() (err error) {
	st := &s.Storage
	if st.DataDir, err = filepath.Abs(st.DataDir); err != nil {
		return option("data_dir", err)
	}
	if st.Database != "" {
		err = option("database", sqlstore.CheckPostgresURL(st.Database))
	}
	if err == nil && st.Redis != "" {
		err = option("redis", redisstore.CheckURL(st.Redis))
	}
	if err == nil && st.MasterKey != "" {
		_, err = secret.ParseKey(st.MasterKey)
		err = option("master_key", err)
	}
	return err
}

func (s *Settings) resolveAccounts() error {
	c, a := s.Config, &s.Accounts
	switch a.Signup = account.Signup(strings.ToLower(cmp.Or(c.Signup, "closed"))); a.Signup {
	case account.SignupClosed, account.SignupOpen, account.SignupApproval:
	default:
		return fmt.Errorf("signup: must be closed, open or approval, not %q", c.Signup)
	}
	limits := strings.ToLower(cmp.Or(c.RateLimit, "on"))
	if s.limitsOff = limits == "off"; !s.limitsOff && limits != "on" {
		return fmt.Errorf("rate_limit: must be on or off, not %q", c.RateLimit)
	}
	policy, err := c.Policy.Clean()
	if err != nil {
		return option("policy", err)
	}
	a.BasePolicy, a.Roles = policy.WithDefaults(), account.BuiltInRoles()
	for name, permissions := range c.Roles {
		if err := a.Roles.Define(name, permissions); err != nil {
			return option("role "+name, err)
		}
	}
	return nil
}

const minHS256Secret = 32

func (s *Settings) resolveSessions() error {
	c, ss := s.Config, &s.sessions
	ss.Issuer, ss.Roles, ss.BasePolicy = s.Accounts.Hosts.URL.String(), s.Accounts.Roles, s.Accounts.BasePolicy
	switch algorithm := strings.ToLower(cmp.Or(c.Signing.Algorithm, "es256")); {
	case algorithm == "es256" && c.Signing.Secret == "":
	case algorithm == "hs256" && len(c.Signing.Secret) >= minHS256Secret:
		ss.HS256Secret = c.Signing.Secret
	default:
		return fmt.Errorf("signing: must be es256, or hs256 with a secret of at least %d bytes", minHS256Secret)
	}
	for _, d := range []struct {
		name           string
		text, fallback Duration
		into           *time.Duration
	}{
		{"access_ttl", c.AccessTTL, "1h", &ss.AccessTTL},
		{"refresh_ttl", c.RefreshTTL, "7d", &ss.RefreshTTL},
		{"verification_ttl", c.VerificationTTL, "1h", &s.Accounts.VerificationTTL},
		{"code_ttl", c.CodeTTL, "10m", &s.codeTTL},
		{"max_staleness", c.MaxStaleness, "30s", &ss.MaxStaleness},
	} {
		if err := (*account.Duration)(d.into).UnmarshalText([]byte(cmp.Or(d.text, d.fallback))); err != nil {
			return option(d.name, err)
		}
		if *d.into < time.Second {
			return fmt.Errorf("%s: must be at least 1s", d.name)
		}
	}
	return nil
}

// DefaultMailDir is where mail goes when no delivery is configured, and "" when one is.
func (s *Settings) DefaultMailDir() string {
	if s.Config.Mail != (Mail{}) {
		return ""
	}
	return filepath.Join(s.Storage.DataDir, "mail")
}

func (s *Settings) resolveMail() (err error) {
	m := s.Config.Mail
	s.Sender, err = mail.NewSender(mail.Config{
		Dir: cmp.Or(m.Dir, s.DefaultMailDir()), SMTP: m.SMTP, PostmarkToken: m.PostmarkToken, PostmarkURL: m.PostmarkURL,
		From: s.Config.MailFrom, Hello: s.Accounts.Hosts.Main(),
	})
	return option("mail", err)
}
