// Package doctor checks an installation and says how to mend it. Start with [Examine].
// It creates and migrates nothing, so it is safe beside a running server and before the first start.
package doctor

import (
	"context"
	"errors"
	"maps"
	"net/netip"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/sso"
)

// Status is how a check came out.
type Status string

// A warning leaves the gateway working; a failure does not, in whole or in part.
const (
	OK      Status = "ok"
	Warning Status = "warning"
	Failure Status = "failure"
)

// Finding is the outcome of one check.
type Finding struct {
	Check  string `json:"check"`
	Status Status `json:"status"`
	Detail string `json:"detail"`
	Fix    string `json:"fix,omitempty"`
}

// patience bounds each check that waits for another server.
const patience = 20 * time.Second

type exam struct {
	*gateway.Settings
	findings []Finding
}

// Examine runs every check that the ones before it leave possible.
func Examine(ctx context.Context, load func() (*gateway.Settings, error)) []Finding {
	var (
		e   exam
		err error
	)
	if e.Settings, err = load(); err != nil {
		e.fail("configuration", err, "Correct it, and run this with the server's environment variables.")
		return e.findings
	}
	e.configuration()
	e.database(ctx)
	e.redis(ctx)
	e.mail(ctx)
	e.providers(ctx, "oauth", e.Config.OAuth)
	e.providers(ctx, "saml", e.Config.SAML)
	return e.findings
}

func (e *exam) pass(check, detail string) {
	e.findings = append(e.findings, Finding{check, OK, detail, ""})
}

func (e *exam) warn(check, detail, fix string) {
	e.findings = append(e.findings, Finding{check, Warning, detail, fix})
}

// fail shows a fault's cause, since its message is worded for an end user.
func (e *exam) fail(check string, err error, fix string) {
	if f, ok := errors.AsType[*fault.Error](err); ok && f.Err != nil {
		err = f.Err
	}
	e.findings = append(e.findings, Finding{check, Failure, strings.Join(strings.Fields(err.Error()), " "), fix})
}

func (e *exam) configuration() {
	url := e.Accounts.Hosts.URL
	e.pass("configuration", "serves "+url.String())
	address, _ := netip.ParseAddr(url.Hostname())
	if local := address.IsLoopback() || strings.HasSuffix("."+url.Hostname(), ".localhost"); url.Scheme == "http" && !local {
		e.warn("configuration", "passwords and cookies cross the network in the clear", "Give url the scheme https.")
	}
	if strings.EqualFold(e.Config.RateLimit, "off") {
		e.warn("configuration", "nothing slows the guessing of passwords", "Remove `rate_limit off`.")
	}
}

func (e *exam) mail(ctx context.Context) {
	if dir := e.DefaultMailDir(); dir != "" {
		e.warn("mail", "nobody gets mail: it is written to "+dir, "Set `mail smtp` or `mail postmark`.")
		return
	}
	detail, fix := "the server accepts our connection and login", "Check the address, port and credentials in the mail option."
	if dir := e.Config.Mail.Dir; dir != "" {
		detail, fix = "written to "+dir, "Let the server's user write to that folder."
		if _, err := os.Stat(dir); errors.Is(err, os.ErrNotExist) {
			e.pass("mail", detail+", which the first message creates")
			return
		}
	}
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	if err := e.Sender.Check(ctx); err != nil {
		e.fail("mail", err, fix)
		return
	}
	e.pass("mail", detail)
}

func (e *exam) providers(ctx context.Context, kind string, configs map[string]sso.Config) {
	for _, name := range slices.Sorted(maps.Keys(configs)) {
		check := kind + " " + name
		switch read, err := sso.Probe(ctx, configs[name].WithDefaults(name), sso.FromOperator); {
		case err != nil:
			e.fail(check, err, "Check the provider's issuer or metadata address, and that this machine can reach it.")
		case read:
			e.pass(check, "its keys can be read")
		default:
			e.pass(check, "well-formed; it publishes nothing to check, so try a sign-in")
		}
	}
}
