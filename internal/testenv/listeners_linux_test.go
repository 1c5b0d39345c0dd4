package testenv

import (
	"net"
	"strconv"
	"testing"
)

func TestListenersAreCountedUntilTheyClose(t *testing.T) {
	port := FreePort(t)
	want := func(count int) {
		t.Helper()
		// The kernel's table may skip or repeat a row while other tests change it.
		Eventually(t, strconv.Itoa(count)+" listeners", func() bool { return Listeners(port) == count })
	}
	listen := func(host string) net.Listener {
		t.Helper()
		listener, err := net.Listen("tcp4", net.JoinHostPort(host, strconv.Itoa(port)))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(func() { _ = listener.Close() })
		return listener
	}

	want(0)
	first, second := listen("127.0.0.1"), listen("127.0.0.2")
	conn, err := net.Dial("tcp", second.Addr().String())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	want(2)
	_ = first.Close()
	want(1)
}
