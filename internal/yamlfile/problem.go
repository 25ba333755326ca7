package yamlfile

import (
	"cmp"
	"errors"
	"fmt"
	"slices"

	"gopkg.in/yaml.v3"
)

// maxReported keeps one mistake, repeated in every row of a long list, from
// flooding the screen.
const maxReported = 100

// Problem is a fault at a place in a file.
type Problem struct { //nolint:errname // Users and the manual call it a problem.
	Path         string
	Line, Column int
	// Text has the form "what is wrong; what to do".
	Text string
}

func (p *Problem) Error() string {
	return fmt.Sprintf("%s:%d:%d: %s", p.Path, p.Line, p.Column, p.Text)
}

// Errorf makes a [*Problem] at node, or at the top of the file if node is nil.
func (f *File) Errorf(node *yaml.Node, format string, args ...any) error {
	problem := &Problem{Path: f.PathOf(node), Line: 1, Column: 1, Text: fmt.Sprintf(format, args...)}
	if node != nil && node.Line > 0 {
		problem.Line, problem.Column = node.Line, node.Column
	}
	return problem
}

// Addf records a problem at node.
func (f *File) Addf(node *yaml.Node, format string, args ...any) {
	f.Add(f.Errorf(node, format, args...))
}

// Add records err, which may be nil, joined, or about another file.
func (f *File) Add(err error) {
	f.problems = append(f.problems, Split(err)...)
}

// Split returns the single errors that were joined into err.
func Split(err error) []error {
	if err == nil {
		return nil
	}
	joined, ok := err.(interface{ Unwrap() []error })
	if !ok {
		return []error{err}
	}
	var all []error
	for _, part := range joined.Unwrap() {
		all = append(all, Split(part)...)
	}
	return all
}

// Reported tells whether a problem is already recorded at node, so that a later
// check need not complain about a value that could not be read.
func (f *File) Reported(node *yaml.Node) bool {
	return node != nil && slices.ContainsFunc(f.problems[max(0, len(f.problems)-10*maxReported):], func(err error) bool {
		p, ok := errors.AsType[*Problem](err)
		return ok && p.Path == f.PathOf(node) && p.Line == node.Line && p.Column == node.Column
	})
}

// Err returns the recorded problems, one a line and each once: those of this
// file from top to bottom, then the others. It is nil if there are none.
func (f *File) Err() error {
	var own []*Problem
	var others []error
	seen := map[string]bool{}
	for _, err := range f.problems {
		if seen[err.Error()] {
			continue
		}
		seen[err.Error()] = true
		if p, ok := errors.AsType[*Problem](err); ok && p.Path == f.Path {
			own = append(own, p)
		} else {
			others = append(others, err)
		}
	}
	slices.SortStableFunc(own, func(a, b *Problem) int {
		return cmp.Or(cmp.Compare(a.Line, b.Line), cmp.Compare(a.Column, b.Column))
	})
	var all []error
	for _, p := range own {
		all = append(all, p)
	}
	all = append(all, others...)
	if more := len(all) - maxReported; more > 0 {
		all = append(all[:maxReported], fmt.Errorf("%s: and %d more problems", f.Path, more))
	}
	return errors.Join(all...)
}
