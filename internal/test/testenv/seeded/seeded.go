// Package seeded makes property tests draw the same cases on every run.
package seeded

import (
	"cmp"
	"flag"
	"os"
	"testing"

	_ "pgregory.net/rapid" // It defines the flags.
)

// Main runs a package's tests. RAPID_SEED or -rapid.seed chooses other cases.
func Main(m *testing.M) {
	for name, value := range map[string]string{"rapid.seed": cmp.Or(os.Getenv("RAPID_SEED"), "1"), "rapid.nofailfile": "true"} {
		if err := flag.Set(name, value); err != nil {
			panic(err)
		}
	}
	m.Run()
}
