package testenv

import (
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

func TestNothingOutlivesAKilledTestBinary(t *testing.T) {
	const victim = "TENANTGATE_TEST_VICTIM"
	if os.Getenv(victim) != "" {
		dir, err := LastingDir("victim")
		if err != nil {
			t.Fatal(err)
		}
		child, err := StartProcess(exec.Command("sleep", "600"))
		if err != nil {
			t.Fatal(err)
		}
		fmt.Println(child.Pid(), dir)
		time.Sleep(Patience)
		return
	}

	cmd := exec.Command(os.Args[0], "-test.run=^"+t.Name()+"$")
	cmd.Env = append(os.Environ(), victim+"=1")
	binary, err := StartProcess(cmd)
	if err != nil {
		t.Fatal(err)
	}
	var pid int
	var dir string
	if err := binary.Await(func() error {
		_, err := fmt.Sscanln(binary.Output(), &pid, &dir)
		return err
	}); err != nil {
		t.Fatal(err)
	}
	if _, err := os.Stat(dir); err != nil {
		t.Fatal(err)
	}
	binary.Stop(os.Kill)

	Eventually(t, "the child to end", func() bool {
		status, err := os.ReadFile(fmt.Sprintf("/proc/%d/status", pid))
		return err != nil || strings.Contains(string(status), "zombie")
	})
	Eventually(t, "the folder to be removed", func() bool {
		_, err := os.Stat(dir)
		return os.IsNotExist(err)
	})
}
