// Package bench measures the built binary beside its baselines, in one run, and
// reports ratios. `make bench` runs it; docs/performance.md has the method.
package bench
