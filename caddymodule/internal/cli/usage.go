package cli

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

// explainUsage makes a mistyped command, at or below cmd, fail with one line that says what it takes.
func explainUsage(cmd *cobra.Command) {
	var names []string
	for _, sub := range cmd.Commands() {
		explainUsage(sub)
		names = append(names, sub.Name())
	}
	if names != nil && !cmd.Runnable() { // cobra would print the help, and report success
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return cmd.Help()
			}
			return fmt.Errorf("unknown command %q; %s has %s", args[0], cmd.CommandPath(), strings.Join(names, ", "))
		}
	} else if check := cmd.Args; check != nil {
		cmd.Args = func(cmd *cobra.Command, args []string) error {
			if check(cmd, args) != nil { // not quoted, since a stray argument may be a password
				return fmt.Errorf("wrong arguments; the usage is %s", cmd.UseLine())
			}
			return nil
		}
	}
}
