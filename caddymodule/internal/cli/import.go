package cli

import (
	"errors"
	"fmt"
	"io"
	"os"
	"text/tabwriter"
	"time"

	"github.com/schollz/progressbar/v3"
	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/tenantgate/tenantgate/core/account"
	"github.com/tenantgate/tenantgate/core/roster"
	"github.com/tenantgate/tenantgate/core/userfile"
	"github.com/tenantgate/tenantgate/store/sqlstore"
)

func importCommand() *cobra.Command {
	cmd := onStore(&cobra.Command{
		Use: "import FILE", Short: "Adds users from a file, with their password hashes", Args: cobra.ExactArgs(1),
		Long: "Adds users from a file, or from standard input for -, with their password hashes.\nIt adds all or none, and leaves alone those that exist.",
	}, importUsers)
	cmd.PreRunE = checkImportTarget
	cmd.Flags().String("account", "", "The account of every user (default: the one that each names)")
	cmd.Flags().String("email-domain", "", "The domain that makes an address of a bare user name")
	cmd.Flags().Bool("dry-run", false, "Check the file and show what would happen")
	cmd.Flags().String("format", "", "csv, tsv, json, ndjson, keycloak, authelia or htpasswd (default: detected)")
	cmd.Flags().String("encoding", "", "Such as windows-1250 or shift_jis (default: detected)")
	return cmd
}

// checkImportTarget is [needAccounts], and refuses a dry run for which the store would first be created or migrated.
func checkImportTarget(cmd *cobra.Command, args []string) error {
	if dry, _ := cmd.Flags().GetBool("dry-run"); !dry {
		return needAccounts(cmd, args)
	}
	have, want, err := findSchema(cmd)
	if err == nil && have < want {
		err = fmt.Errorf("the database has schema version %d, and a dry run does not migrate it to %d; start the server with this binary first", have, want)
	}
	return err
}

type importReport struct {
	roster.Tally
	DryRun     bool          `json:"dry_run"`
	Format     string        `json:"format"`
	Notes      []string      `json:"notes,omitempty"`
	Preview    []previewUser `json:"preview,omitempty"`
	Errors     []lineError   `json:"errors,omitempty"`
	ErrorCount int           `json:"error_count"`
}

type lineError struct {
	Line  int    `json:"line"`
	Cause string `json:"cause"`
}

type previewUser struct {
	Email       string             `json:"email"`
	Name        string             `json:"name"`
	Account     string             `json:"account"`
	Role        string             `json:"role"`
	Status      account.UserStatus `json:"status"`
	Verified    bool               `json:"verified"`
	HasPassword bool               `json:"has_password"`
}

func (r run) roster() *roster.Service {
	return &roster.Service{Accounts: r.Accounts, Store: r.Node.Store}
}

func importUsers(r run) error {
	r.ctx = sqlstore.Unhurried(r.ctx)
	plan, reader, err := r.planImport()
	if err != nil {
		return err
	}
	report := importReport{DryRun: r.is("dry-run"), Format: string(reader.Format()), Notes: reader.Notes(), ErrorCount: plan.MistakeCount}
	var refusal error
	switch {
	case plan.MistakeCount > 0:
		refusal = fmt.Errorf("the file has %s, so nothing was imported", count(plan.MistakeCount, "error"))
		for _, mistake := range plan.Mistakes {
			report.Errors, refusal = append(report.Errors, lineError(mistake)), errors.Join(refusal, &mistake)
		}
		if more := plan.MistakeCount - len(plan.Mistakes); more > 0 {
			refusal = errors.Join(refusal, fmt.Errorf("… and %d more", more))
		}
	case report.DryRun:
		report.Tally = plan.Tally
		for _, m := range plan.Preview {
			u := m.User
			report.Preview = append(report.Preview, previewUser{u.Email, u.Name, m.Account.Slug, u.Role, u.Status, u.Verified(), u.PasswordHash != ""})
		}
	default:
		bar := newProgress("Importing", int64(plan.Added))
		report.Tally, err = r.roster().Import(r.ctx, plan, func(users int) { _ = bar.Add(users) })
		if _ = bar.Clear(); err != nil {
			return fmt.Errorf("the import was undone: %w", err)
		}
	}
	return errors.Join(r.print(report, report.write), refusal)
}

func (r run) planImport() (*roster.Plan, *userfile.Reader, error) {
	opts := roster.Options{EmailDomain: r.flag("email-domain")}
	if r.cmd.Flags().Changed("account") {
		a, err := r.account()
		if err != nil {
			return nil, nil, err
		}
		opts.Account = &a
	}
	in, size := r.cmd.InOrStdin(), int64(-1)
	if r.args[0] != "-" {
		file, err := os.Open(r.args[0])
		if err != nil {
			return nil, nil, err
		}
		defer file.Close()
		if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
			size = info.Size()
		}
		in = file
	}
	bar := newProgress("Checking", size)
	defer func() { _ = bar.Clear() }()
	reader, err := userfile.NewReader(new(progressbar.NewReader(in, bar)), size, userfile.Options{Format: userfile.Format(r.flag("format")), Encoding: r.flag("encoding")})
	if err != nil {
		return nil, nil, err
	}
	plan, err := r.roster().Plan(r.ctx, reader.Records(), opts)
	return plan, reader, err
}

// newProgress returns a bar that shows only on a terminal, and only for work of a known size.
func newProgress(doing string, total int64) *progressbar.ProgressBar {
	return progressbar.NewOptions64(max(total, 1),
		progressbar.OptionSetVisibility(total > 0 && term.IsTerminal(int(os.Stderr.Fd()))), progressbar.OptionSetWriter(os.Stderr),
		progressbar.OptionSetDescription(doing), progressbar.OptionThrottle(100*time.Millisecond), progressbar.OptionClearOnFinish())
}

func (report importReport) write(w io.Writer) {
	for _, note := range report.Notes {
		fmt.Fprintln(w, "Note:", note)
	}
	if report.ErrorCount > 0 {
		return
	}
	if !report.DryRun {
		fmt.Fprintf(w, "Imported %s; %d already existed.\n", count(report.Added, "user"), report.Existing)
		return
	}
	table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
	for i, u := range report.Preview {
		if i == 0 {
			fmt.Fprintln(table, "EMAIL\tNAME\tACCOUNT\tROLE\tSTATUS\tVERIFIED\tPASSWORD")
		}
		fmt.Fprintf(table, "%s\t%q\t%s\t%s\t%s\t%t\t%t\n", u.Email, u.Name, u.Account, u.Role, u.Status, u.Verified, u.HasPassword)
	}
	_ = table.Flush()
	if more := report.Added - len(report.Preview); more > 0 {
		fmt.Fprintf(w, "… and %d more\n", more)
	}
	fmt.Fprintf(w, "Dry run: would import %s; %d already existed.\n", count(report.Added, "user"), report.Existing)
}
