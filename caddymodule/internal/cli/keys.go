package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"
)

func keysCommand() *cobra.Command {
	rotate := onExistingStore(&cobra.Command{Use: "rotate", Short: "Replaces the signing key, or the master key", Args: cobra.NoArgs}, rotateKeys)
	rotate.Flags().Bool("master", false, "Replace the master key, rather than the signing key")
	rotate.Flags().String("key-file", "", "With --master and a configured master_key: the file of the new key, which is made if missing")
	cmd := &cobra.Command{Use: "keys", Short: "Manages the signing keys and the master key"}
	cmd.AddCommand(rotate)
	return cmd
}

func rotateKeys(r run) error {
	if r.is("master") {
		return rotateMasterKey(r)
	}
	if r.flag("key-file") != "" {
		return errors.New("--key-file goes with --master")
	}
	id, err := r.RotateSigningKey(r.ctx)
	if err != nil {
		return err
	}
	return r.print(map[string]string{"rotated": "signing", "kid": id}, func(w io.Writer) {
		fmt.Fprintf(w, "Key %s signs from now on. Tokens that the old key signed stay good until they expire.\n", id)
		if r.Settings.Config.Signing.Secret != "" {
			fmt.Fprintln(w, "Access tokens are signed with the hs256 secret, which only the configuration can change.")
		}
	})
}

func rotateMasterKey(r run) (err error) {
	generated, file := r.Settings.Storage.MasterKeyFile(), r.flag("key-file")
	next := "Back it up. Older backups still need the old key."
	switch {
	case generated != "" && file != "":
		err = fmt.Errorf("--key-file is for a configured master_key; without it, %s is replaced", generated)
	case generated != "":
		err = r.RotateGeneratedMasterKey(r.ctx)
	case file == "":
		err = errors.New("master_key is set in the configuration; say where the new key goes with --key-file FILE")
	default:
		err = r.RotateConfiguredMasterKey(r.ctx, file)
		next = "Set master_key to it on every node now: running nodes carry on, but none starts with the old key.\n" + next
	}
	if err != nil {
		return err
	}
	file = cmp.Or(file, generated)
	return r.print(map[string]string{"rotated": "master", "key_file": file}, func(w io.Writer) {
		fmt.Fprintf(w, "The new master key is in %s.\n%s\n", file, next)
	})
}
