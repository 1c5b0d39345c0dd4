package account

import (
	"context"
	"net/url"
	"regexp"
	"strings"

	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/feed"
)

// Host is where a request arrived.
type Host struct {
	Name    string
	Account *Account // nil if the host has none; shared, so never changed
	Kind    HostKind
}

// HostKind says how far a host is trusted.
type HostKind int

// The kinds of host.
const (
	HostApart  HostKind = iota // served by the operator, but outside the shared sign-in
	HostShared                 // url, domain, hosts or an account's subdomain
	HostCustom                 // a custom domain, which is in the tenant's hands
)

// DirectoryStore finds the accounts of hosts.
type DirectoryStore interface {
	AccountBySlug(ctx context.Context, slug string) (Account, error)
	// AccountByDomain returns the account that has proven a custom domain.
	AccountByDomain(ctx context.Context, name string) (Account, error)
}

// NameSubject is what the change feed says when a slug or a custom domain comes into use.
func NameSubject(name string) string { return "name:" + name }

// Directory finds the account of a host, from memory.
type Directory struct {
	Hosts *Hosts
	Store DirectoryStore
	Cache *feed.Cache[*Account] // by slug or custom domain; nil where there is no account
}

var domainShape = regexp.MustCompile(`^([a-z0-9]([a-z0-9-]{0,61}[a-z0-9])?\.)+[a-z]([a-z0-9-]{0,61}[a-z0-9])?$`)

// IsDomainName reports whether name is a DNS name of two or more labels, in lower case.
func IsDomainName(name string) bool { return len(name) <= 253 && domainShape.MatchString(name) }

// Find returns the host that a Host header names. Slug is the site's own account, if it has one.
func (d *Directory) Find(ctx context.Context, header, slug string) (Host, error) {
	host := Host{Name: HostName(header)}
	label, subdomain := d.Hosts.Subdomain(host.Name)
	named := d.Hosts.isNamed(host.Name)
	if named || subdomain && (slug == "" || slug == label) {
		host.Kind = HostShared
	}
	var err error
	switch {
	case slug != "":
		host.Account, err = d.bySlug(ctx, slug)
	case named:
	case subdomain && label == SystemSlug:
		err = errNoAccount
	case subdomain:
		host.Account, err = d.bySlug(ctx, label)
	default:
		if host.Account, err = d.byDomain(ctx, host.Name); host.Account != nil {
			host.Kind = HostCustom
		}
	}
	return host, err
}

func (d *Directory) bySlug(ctx context.Context, slug string) (*Account, error) {
	if strings.Contains(slug, ".") { // or a deeper subdomain would find a custom domain's entry
		return nil, errNoAccount
	}
	a, ok := d.Cache.Get(slug)
	if !ok && slugShape.MatchString(slug) {
		var err error
		if a, err = d.load(ctx, slug, d.Store.AccountBySlug); err != nil {
			return nil, err
		}
	}
	if a == nil {
		return nil, errNoAccount
	}
	return a, nil
}

func (d *Directory) byDomain(ctx context.Context, name string) (*Account, error) {
	if !strings.Contains(name, ".") {
		return nil, nil
	}
	if a, ok := d.Cache.Get(name); ok || !IsDomainName(name) {
		return a, nil
	}
	return d.load(ctx, name, d.Store.AccountByDomain)
}

func (d *Directory) load(ctx context.Context, name string, find func(context.Context, string) (Account, error)) (*Account, error) {
	return d.Cache.Load(ctx, name, func(ctx context.Context) (*Account, []string, error) {
		a, err := find(ctx, name)
		if fault.Is(err, fault.NotFound) {
			return nil, []string{NameSubject(name)}, nil
		}
		return &a, []string{NameSubject(name), a.ID}, err
	})
}

const maxReturnTo = 4096

// ReturnTo returns target if it is a path or an address on one of our hosts, and "/" otherwise.
func (d *Directory) ReturnTo(ctx context.Context, target string) string {
	// Browsers drop tabs and line breaks and read a backslash as a slash, so each can hide a host.
	path, _, _ := strings.Cut(target, "?")
	if len(target) > maxReturnTo || strings.Contains(path, `\`) || strings.ContainsFunc(target, func(r rune) bool { return r <= ' ' || r == 0x7f }) {
		return "/"
	}
	if strings.HasPrefix(target, "/") {
		if strings.HasPrefix(target, "//") {
			return "/"
		}
		return target
	}
	u, err := url.Parse(target)
	if err != nil || u.User != nil || u.Scheme != d.Hosts.URL.Scheme || u.Port() != d.Hosts.URL.Port() {
		return "/"
	}
	if host, err := d.Find(ctx, u.Host, ""); err != nil || host.Kind == HostApart {
		return "/"
	}
	return target
}
