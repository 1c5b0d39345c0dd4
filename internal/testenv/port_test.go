package testenv

import "testing"

func TestAReservedPortIsNotGivenAgain(t *testing.T) {
	// So many that chance alone would repeat one.
	given := map[int]bool{}
	for range 400 {
		port := FreePort(t)
		if given[port] {
			t.Fatalf("port %d was given twice", port)
		}
		given[port] = true
	}
}
