package testenv

import (
	"fmt"
	"os"
	"os/exec"
	"os/user"
	"strconv"
	"syscall"
)

func attributes(cmd *exec.Cmd) *syscall.SysProcAttr {
	if cmd.SysProcAttr == nil {
		cmd.SysProcAttr = &syscall.SysProcAttr{}
	}
	return cmd.SysProcAttr
}

func dieWithParent(cmd *exec.Cmd) {
	if attr := attributes(cmd); attr.Pdeathsig == 0 {
		attr.Pdeathsig = syscall.SIGKILL
	}
}

// holdForks keeps other goroutines from starting a process until release is called.
func holdForks() (release func()) {
	syscall.ForkLock.RLock()
	return syscall.ForkLock.RUnlock
}

// Unprivileged prepares cmd for a program that refuses to run as root. It runs in dir, and when
// we are root it runs as "nobody", who is given that folder. If the test binary dies it gets
// SIGQUIT, so that it can take its own children along.
func Unprivileged(cmd *exec.Cmd, dir string) error {
	cmd.Dir = dir
	attributes(cmd).Pdeathsig = syscall.SIGQUIT
	if os.Geteuid() != 0 {
		return nil
	}
	nobody, err := user.Lookup("nobody")
	if err != nil {
		return err
	}
	uid, err := strconv.ParseUint(nobody.Uid, 10, 31)
	if err != nil {
		return fmt.Errorf("user id of nobody: %w", err)
	}
	gid, err := strconv.ParseUint(nobody.Gid, 10, 31)
	if err != nil {
		return fmt.Errorf("group id of nobody: %w", err)
	}
	attributes(cmd).Credential = &syscall.Credential{Uid: uint32(uid), Gid: uint32(gid)}
	return os.Chown(dir, int(uid), int(gid))
}
