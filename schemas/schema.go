package schemas

import (
	"errors"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

// Schema is the compiled schema of a message or request. It is safe for concurrent use.
type Schema struct {
	compiled *jsonschema.Schema
	precheck *precheck
	root     *Field
}

// Validate checks a value of the kind that [Decode] returns; Go's integer and
// floating-point types serve as numbers too. A refusal is a [*ValidationError].
func (s *Schema) Validate(value any) error {
	if err := checkNumbers(value); err != nil {
		return err
	}
	err := s.compiled.Validate(value)
	if invalid, ok := errors.AsType[*jsonschema.ValidationError](err); ok {
		return newValidationError(invalid, value, s.root)
	}
	return err
}

// ValidateJSON is [Decode] and [Schema.Validate] in one, and several times as fast
// for a valid text. Any error but a [*ValidationError] is that of Decode.
func (s *Schema) ValidateJSON(text []byte, maxDepth int) error {
	if s.precheck.passes(text, maxDepth) {
		return nil
	}
	value, err := Decode(text, maxDepth)
	if err != nil {
		return err
	}
	return s.Validate(value)
}

// Root describes the structure of a valid value. The result is shared, so it
// must not be changed.
func (s *Schema) Root() *Field { return s.root }
