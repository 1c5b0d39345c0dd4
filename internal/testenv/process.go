package testenv

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"runtime"
	"sync"
	"time"
)

// Process is a child process that does not outlive the test binary.
type Process struct {
	cmd    *exec.Cmd
	output lockedBuffer
	exited chan struct{}
}

// StartProcess starts cmd and collects what it prints. The caller ends it with [Process.Stop].
func StartProcess(cmd *exec.Cmd) (*Process, error) {
	p := &Process{cmd: cmd, exited: make(chan struct{})}
	cmd.Stdout, cmd.Stderr = &p.output, &p.output
	cmd.WaitDelay = time.Second // its own children may keep the output open
	dieWithParent(cmd)
	started := make(chan error)
	go func() {
		defer close(p.exited)
		// To the kernel the parent is the thread that forked, so that thread must stay.
		runtime.LockOSThread()
		defer runtime.UnlockOSThread()
		err := cmd.Start()
		started <- err
		if err == nil {
			_ = cmd.Wait() // how it ended is in cmd.ProcessState
		}
	}()
	if err := <-started; err != nil {
		return nil, err
	}
	return p, nil
}

// Pid returns the process's id.
func (p *Process) Pid() int { return p.cmd.Process.Pid }

// Output returns all that the process has printed so far.
func (p *Process) Output() string { return p.output.String() }

// Exited reports whether the process has ended.
func (p *Process) Exited() bool {
	select {
	case <-p.exited:
		return true
	default:
		return false
	}
}

// Await waits until ready returns nil. It gives up when the process ends, or after [Patience].
func (p *Process) Await(ready func() error) error {
	var err error
	poll(func() bool {
		err = ready()
		return err == nil || p.Exited()
	})
	switch {
	case p.Exited():
		return fmt.Errorf("%s ended (%s):\n%s", p.cmd.Path, p.cmd.ProcessState, p.Output())
	case err != nil:
		return fmt.Errorf("%s did not become ready: %w\n%s", p.cmd.Path, err, p.Output())
	}
	return nil
}

// Stop sends a signal and waits for the process to end. If that takes longer than [Patience], it
// kills the process and reports false.
func (p *Process) Stop(signal os.Signal) bool {
	_ = p.cmd.Process.Signal(signal) // fails only if it has already ended
	select {
	case <-p.exited:
		return true
	case <-time.After(Patience):
		_ = p.cmd.Process.Kill()
		<-p.exited
		return false
	}
}

type lockedBuffer struct {
	mu  sync.Mutex
	buf bytes.Buffer
}

func (b *lockedBuffer) Write(p []byte) (int, error) {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.Write(p)
}

func (b *lockedBuffer) String() string {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.buf.String()
}
