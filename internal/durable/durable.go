// Package durable writes files that are whole or absent, even after a power cut. Start with [Create].
package durable

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
)

// Create has fill write a private draft, and then names it path. If path exists, or a racing
// process makes it first, the error matches [fs.ErrExist] and that file is left alone.
func Create(path string, fill func(draft *os.File) error) error {
	if _, err := os.Lstat(path); err == nil {
		return fmt.Errorf("%s: %w", path, fs.ErrExist)
	}
	return write(path, fill, publishNew)
}

// Replace is [Create] for a path that may exist.
func Replace(path string, fill func(draft *os.File) error) error { return write(path, fill, os.Rename) }

// Rename is [os.Rename] within one folder, made to last.
func Rename(from, to string) error {
	if err := os.Rename(from, to); err != nil {
		return err
	}
	return syncDir(filepath.Dir(to))
}

func write(path string, fill func(*os.File) error, publish func(from, to string) error) error {
	draft, err := os.CreateTemp(filepath.Dir(path), filepath.Base(path)+".*.draft")
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, errors.Unwrap(err))
	}
	defer os.Remove(draft.Name())
	if err = errors.Join(fill(draft), draft.Sync(), draft.Close()); err != nil {
		return err
	}
	if err := publish(draft.Name(), path); err != nil {
		return err
	}
	return syncDir(filepath.Dir(path))
}

// publishNew links, which lets only one of two racing processes win. Some removable and network
// disks have no links, and get a rename.
func publishNew(from, to string) error {
	err := os.Link(from, to)
	if _, missing := os.Lstat(to); err != nil && errors.Is(missing, fs.ErrNotExist) {
		return os.Rename(from, to)
	}
	return err
}

func syncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil // it cannot open a folder for that
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}
