package cli

import "github.com/spf13/cobra"

func resetCommand() *cobra.Command { return &cobra.Command{Use: "reset"} }
