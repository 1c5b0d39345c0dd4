package cli

import (
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/tenantgate/tenantgate/caddymodule/internal/demo"
)

func demoCommand() *cobra.Command {
	var options demo.Options
	cmd := &cobra.Command{
		Use: "demo", Short: "Runs tenantgate on this machine, with accounts and users to try", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
			defer stop()
			return demo.Run(ctx, options, cmd.OutOrStdout())
		},
	}
	cmd.Flags().StringVar(&options.Listen, "listen", "127.0.0.1:8080", "The loopback address to serve; port 0 picks a free one")
	cmd.Flags().StringVar(&options.To, "to", "", "Your own app, such as http://localhost:3000 (default: one that shows its headers)")
	cmd.Flags().StringVar(&options.DataDir, "data-dir", "", "Where to keep the data (default: a temporary folder, removed at the end)")
	return cmd
}
