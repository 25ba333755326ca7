package harness

import (
	"testing"

	"ucrigw/internal/test/testenv"
)

// SkipUnlessReal keeps a plain `go test` short. It is for tests that repeat a whole suite on another server.
func SkipUnlessReal(t testing.TB) {
	t.Helper()
	if !testenv.Real() {
		t.Skip("this slow test runs with UCRIGW_REAL=1")
	}
}
