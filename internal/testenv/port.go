package testenv

import (
	"errors"
	"math/rand/v2"
	"net"
	"strconv"
	"testing"
)

// Ports come from below the range that the kernel hands to outgoing connections, so that one
// stays free while its server restarts.
const (
	firstPort = 20000
	portCount = 6000
)

// FreePort reserves a loopback port until the test ends. No other test is given it, in this
// process or another, even while nothing listens on it.
func FreePort(t testing.TB) int {
	t.Helper()
	port, release, err := ReservePort()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(release)
	return port
}

// ReservePort is [FreePort] for a server that outlives one test.
func ReservePort() (port int, release func(), err error) {
	for range portCount {
		port := firstPort + rand.IntN(portCount)
		// A socket on a twin port is a lock that all processes see and that dies with its owner.
		lock, err := net.ListenPacket("udp", Addr(port+portCount))
		if err != nil {
			continue
		}
		release := func() { _ = lock.Close() }
		if canListen(port) {
			return port, release, nil
		}
		release()
	}
	return 0, nil, errors.New("no free loopback port")
}

func canListen(port int) bool {
	defer holdForks()() // a child would keep the probe listening until its exec
	probe, err := net.Listen("tcp", Addr(port))
	return err == nil && probe.Close() == nil
}

// Addr returns the loopback address with that port.
func Addr(port int) string {
	return net.JoinHostPort("127.0.0.1", strconv.Itoa(port))
}
