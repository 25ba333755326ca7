// Package validation gathers the problems of an adapter's settings, so that all are told at once.
package validation

import (
	"errors"

	"ucrigw/adapters"
)

// Checker holds the problems that were found in Block.
type Checker struct {
	Block    adapters.Settings
	problems []error
}

// Add adds a problem that names its place already. It ignores nil.
func (c *Checker) Add(problem error) { c.problems = append(c.problems, problem) }

// Failf adds a problem with a key.
func (c *Checker) Failf(key, format string, args ...any) { c.Add(c.Block.Errorf(key, format, args...)) }

// FailIf adds a problem with a key if wrong holds.
func (c *Checker) FailIf(wrong bool, key, format string, args ...any) {
	if wrong {
		c.Failf(key, format, args...)
	}
}

// Err returns all problems, or nil.
func (c *Checker) Err() error { return errors.Join(c.problems...) }
