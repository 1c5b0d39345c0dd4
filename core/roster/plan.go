package roster

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"iter"
	"strings"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/fault"
	"github.com/tenantgate/tenantgate/core/userfile"
)

const (
	// maxUsers bounds the memory of a plan, which holds every user of the file.
	maxUsers     = 2_000_000
	mistakesKept = 100
	previewSize  = 10
)

// Options say what a file does not.
type Options struct {
	Account     *account.Account // where every user goes; if nil, each names its own
	EmailDomain string           // makes an address of a bare user name
}

// Plan is what importing a file would do.
type Plan struct {
	Tally
	Preview      []account.Member // the first new users
	Mistakes     []userfile.Error // the first of them
	MistakeCount int

	targets []*target
}

// Tally counts a file's users.
type Tally struct {
	Added    int `json:"added"`
	Existing int `json:"existing"` // left alone
}

// planner reads a file into a plan.
type planner struct {
	*Service
	Options
	plan  Plan
	byRef map[string]*target // by id, and by every way that the file names one; nil if there is none
}

// Plan checks every record and changes nothing. What is wrong with the records is in the plan;
// an error means that the file or the store could not be read.
func (s *Service) Plan(ctx context.Context, records iter.Seq2[userfile.Record, error], opts Options) (*Plan, error) {
	opts.EmailDomain = strings.TrimPrefix(strings.TrimSpace(opts.EmailDomain), "@")
	if _, err := account.ParseEmail("user@" + opts.EmailDomain); err != nil && opts.EmailDomain != "" {
		return nil, fault.Invalid("email_domain", "%q is not a domain, such as example.com.", opts.EmailDomain)
	}
	p := planner{Service: s, Options: opts, byRef: map[string]*target{}}
	for record, err := range records {
		if err == nil {
			err = p.add(ctx, record)
		}
		if mistake, ok := errors.AsType[*userfile.Error](err); ok {
			p.note(*mistake)
		} else if fault.Is(err, fault.ValidationFailed) {
			p.note(userfile.Error{Line: record.Line, Cause: err.Error()})
		} else if err = cmp.Or(err, ctx.Err()); err != nil {
			return nil, err
		}
		if p.plan.Added+p.plan.Existing+p.plan.MistakeCount > maxUsers {
			return nil, fmt.Errorf("the file has more than %d users: split it", maxUsers)
		}
	}
	return &p.plan, nil
}

func (p *planner) note(mistake userfile.Error) {
	if p.plan.MistakeCount++; len(p.plan.Mistakes) < mistakesKept {
		p.plan.Mistakes = append(p.plan.Mistakes, mistake)
	}
}

func mistake(format string, args ...any) error { return fault.Invalid("file", format, args...) }

func (p *planner) add(ctx context.Context, record userfile.Record) error {
	t, err := p.target(ctx, record.Account)
	if err != nil {
		return err
	}
	e, err := p.parse(record)
	if err != nil {
		return err
	}
	if first, repeated := t.lines[e.email]; repeated {
		return mistake("%s is in account %s twice; the first is on line %d.", e.email, t.Slug, first)
	}
	t.lines[e.email] = record.Line
	if e.role, err = t.role(ctx, p.Accounts, record.Role); err != nil {
		return err
	}
	// Anyone could have registered an address, so that must not keep its real user out.
	registration, present := t.present[e.email]
	if present && (!registration || e.verifiedBy == account.ByNobody) {
		p.plan.Existing++
		return nil
	}
	if e.role == account.RoleOwner {
		if t.owner != "" {
			return mistake("%s would be a second owner of %s, after %s.", e.email, t.Slug, t.owner)
		}
		t.owner = e.email
	}
	if present {
		t.replacing = append(t.replacing, e)
	} else {
		t.adding = append(t.adding, e)
	}
	if p.plan.Added++; len(p.plan.Preview) < previewSize {
		p.plan.Preview = append(p.plan.Preview, account.Member{User: e.user(t.ID), Account: t.Account})
	}
	return nil
}

func (p *planner) parse(record userfile.Record) (e *entry, err error) {
	e = &entry{hash: record.PasswordHash, status: account.UserStatus(record.Status)}
	address := record.Email
	if !strings.Contains(address, "@") {
		if p.EmailDomain == "" {
			return nil, mistake("The user name is not an email address; give it a domain with --email-domain.")
		}
		address += "@" + p.EmailDomain
	}
	if e.email, err = account.ParseEmail(address); err != nil {
		return nil, err
	}
	if record.Verified {
		e.verifiedBy = cmp.Or(account.Verifier(record.VerifiedBy), account.ByOperator)
	}
	e.name, err = account.ParseName("name", record.Name)
	return e, err
}

// target returns the account that a record goes to, given the one that it names.
func (p *planner) target(ctx context.Context, ref string) (*target, error) {
	switch {
	case p.Account != nil && (ref == "" || p.Account.IsNamed(ref)):
		ref = p.Account.ID
	case p.Account != nil:
		return nil, mistake("The user belongs to account %.40q, but --account names %s.", ref, p.Account.Slug)
	case ref == "":
		return nil, mistake("The user has no account; name one in an account column, or with --account.")
	}
	t, known := p.byRef[ref]
	if !known {
		var err error
		if t, err = p.find(ctx, ref); err != nil && !fault.Is(err, fault.AccountNotFound) {
			return nil, err
		}
		p.byRef[ref] = t
	}
	switch {
	case t == nil:
		return nil, mistake("There is no account %.40q; create it with `account add`.", ref)
	case t.IsSystem() && p.Account == nil:
		return nil, mistake("Superadmins are imported only from a file of their own, with --account system.")
	}
	return t, nil
}

func (p *planner) find(ctx context.Context, ref string) (*target, error) {
	a, err := p.Accounts.Find(ctx, ref)
	if err != nil {
		return nil, err
	}
	if t := p.byRef[a.ID]; t != nil {
		return t, nil
	}
	t, err := loadTarget(ctx, p.Store, a)
	p.byRef[a.ID], p.plan.targets = t, append(p.plan.targets, t)
	return t, err
}
