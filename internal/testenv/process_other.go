//go:build !linux

package testenv

import "os/exec"

// Only Linux can tie a child's life to its parent's.
func dieWithParent(*exec.Cmd) {}

// Here opening a socket may take the fork lock itself, so it cannot be held around that.
func holdForks() (release func()) { return func() {} }

// Unprivileged prepares cmd to run in dir. Only on Linux does it also give up root.
func Unprivileged(cmd *exec.Cmd, dir string) error {
	cmd.Dir = dir
	return nil
}
