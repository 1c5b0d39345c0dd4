package cli

import (
	"errors"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/tenantgate/tenantgate/caddymodule/internal/doctor"
	"github.com/tenantgate/tenantgate/caddymodule/internal/gateway"
)

func doctorCommand() *cobra.Command {
	return withoutStore(&cobra.Command{Use: "doctor", Short: "Checks the configuration, stores, mail and providers", Args: cobra.NoArgs}, examine)
}

func examine(r run) error {
	findings := doctor.Examine(r.ctx, func() (*gateway.Settings, error) { return loadSettings(r.cmd) })
	failures := 0
	for _, f := range findings {
		if f.Status == doctor.Failure {
			failures++
		}
	}
	err := r.print(map[string]any{"ok": failures == 0, "checks": findings}, func(w io.Writer) {
		table := tabwriter.NewWriter(w, 0, 0, 2, ' ', 0)
		for _, f := range findings {
			fmt.Fprintf(table, "%s\t%s\t%s\n", f.Status, f.Check, f.Detail)
			if f.Fix != "" {
				fmt.Fprintf(table, "\t\t→ %s\n", f.Fix)
			}
		}
		_ = table.Flush()
	})
	if failures > 0 {
		err = errors.Join(err, fmt.Errorf("%s failed", count(failures, "check")))
	}
	return err
}
