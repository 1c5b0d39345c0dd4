// Package integration_test tests the real binary over real sockets. Its tools are in harness.
package integration_test

import (
	"testing"

	"github.com/tenantgate/tenantgate/integration/internal/harness"
)

func TestMain(m *testing.M) { harness.Main(m) }
