// Package e2e runs the built binary under traffic and faults, and lets package
// ledger judge the outcome. It needs Linux. docs/reliability.md has the method.
package e2e
