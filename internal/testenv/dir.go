package testenv

import (
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// LastingDir makes a temporary folder for something that several tests share. It is removed
// shortly after the test binary ends, however that happens.
func LastingDir(name string) (string, error) {
	dir, err := os.MkdirTemp("", "tenantgate-"+name+"-")
	if err != nil {
		return "", err
	}
	// The read returns when our end of the pipe closes. The pause lets servers in dir end first.
	sweeper := exec.Command("sh", "-c", `trap '' INT TERM HUP; read -r _; sleep 2; rm -rf -- "$0"`, dir)
	if _, err := sweeper.StdinPipe(); err != nil {
		return "", err
	}
	if err := sweeper.Start(); err != nil {
		return "", err
	}
	go sweeper.Wait() //nolint:errcheck // never returns; it keeps the pipe from being collected
	return dir, nil
}

// DependOnSources opens every folder under root, for a test that runs the go command on them.
// "go test" reuses a result unless something that the test itself imported or opened has changed.
func DependOnSources(root string) error {
	return filepath.WalkDir(root, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != root &&
			(strings.HasPrefix(entry.Name(), ".") || entry.Name() == "node_modules") {
			return filepath.SkipDir
		}
		return err
	})
}
