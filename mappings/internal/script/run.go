package script

import (
	"fmt"
	"maps"
	"slices"
	"time"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
	"ucrigw/ucrm/ucri"
)

const (
	// MaxSteps bounds the work and the memory of all expressions for one message,
	// or for one item of a list.
	// A step is an operation, an entry of a list or block, or 16 bytes of text.
	MaxSteps     = 2_000_000
	bytesPerStep = 16
)

// Run is the state of the expressions for one message. It can be used again
// after [Run.Reset].
type Run struct {
	// Received is what now() gives, so that a second attempt has the same result.
	Received time.Time
	Links    Links
	// Supports asks the registry. Without it, everyone supports every message.
	Supports func(ucri.OID, ucri.MessageType) bool
	// Trace, if set, is told what the expressions read.
	Trace *Trace
	// Repairs are those of parse().
	Repairs fault.Repairs

	variables []any
	steps     int
	// runaways counts the budgets that [Run.Contain] has given back.
	runaways int
	machine  machine
	// loopedOver is for [Expression.List].
	loopedOver Form
	sieve      *sieve

	// These are for [Run.Why].
	missing   missingField
	lastPath  *path
	lastValue any
}

// Reset forgets the last message.
func (r *Run) Reset() {
	clear(r.variables)
	r.Supports, r.Trace, r.Repairs = nil, nil, nil
	r.Links, r.steps, r.runaways, r.missing, r.lastValue = Links{}, 0, 0, missingField{}, nil
}

// RenewSteps begins a new budget of steps, and returns how many of the last were spent.
func (r *Run) RenewSteps() (spent int) {
	spent, r.steps, r.runaways = r.steps+r.runaways*MaxSteps, 0, 0
	return spent
}

// Contain runs compute. If that uses up the steps, it gives them back, so that one
// expression that runs away does not stop all others. It does so only a few times.
func (r *Run) Contain(compute func()) {
	const maxRunaways = 6
	before := r.steps
	if compute(); before <= MaxSteps && r.steps > MaxSteps && r.runaways < maxRunaways {
		r.steps = before
		r.runaways++
	}
}

// Set gives a variable its value.
func (r *Run) Set(slot Slot, v any) {
	for len(r.variables) <= int(slot) {
		r.variables = append(r.variables, nil)
	}
	r.variables[slot] = v
}

// Spend counts steps, and fails past the limit.
func (r *Run) Spend(steps int) error {
	if r.steps += min(steps, MaxSteps+1); r.steps > MaxSteps {
		return fault.New("the expressions need more than the limit of %d steps for this message; avoid loops inside loops", MaxSteps)
	}
	return nil
}

// chargeCall spends a step on an operation, and more for each text that it may look through.
func (r *Run) chargeCall(args []any) error {
	steps := 1
	for _, arg := range args {
		if text, ok := arg.(string); ok {
			steps += len(text) / bytesPerStep
		}
	}
	return r.Spend(steps)
}

// chargeValues spends a step for each entry in values, however deeply nested. Lists
// can share their parts, so one that takes little memory may be huge once it is written out.
func (r *Run) chargeValues(values ...any) error {
	for _, v := range values {
		err := r.Spend(1)
		switch v := v.(type) {
		case string:
			err = r.Spend(len(v) / bytesPerStep)
		case []any:
			if err == nil {
				err = r.chargeValues(v...)
			}
		case map[string]any:
			for name, member := range v {
				if err = r.Spend(len(name) / bytesPerStep); err == nil {
					err = r.chargeValues(member)
				}
				if err != nil {
					break
				}
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// missingField is a field that a block did not have.
type missingField struct {
	of, name string
	block    map[string]any
}

// Why explains a missing value. It runs try, and names the field that try did not
// find, or else the value that it read last. The result begins with a semicolon, or is empty.
func (r *Run) Why(try func()) fault.Private {
	const longestName = 100
	r.missing, r.lastPath = missingField{}, nil
	if try(); r.missing.block == nil || len(r.missing.name) > longestName {
		if r.lastPath == nil || r.lastValue == nil {
			return fault.Detail("")
		}
		return fault.Detail(fmt.Sprintf("; %s is %s", r.lastPath.source, fault.Describe(r.lastValue)))
	}
	text := fmt.Sprintf("; %s has no field %s", r.missing.of, fault.Describe(r.missing.name))
	names := slices.Sorted(maps.Keys(r.missing.block))
	if meant := yamlfile.Suggest(r.missing.name, names); meant != "" {
		return fault.Detail(fmt.Sprintf("%s; did you mean %s?", text, fault.Describe(meant)))
	}
	if len(names) == 0 {
		return fault.Detail(text + ", as it is empty")
	}
	return fault.Detail(text + ", only " + value.QuoteNames(names))
}

// chargedText converts v to text, and spends the steps for its length.
func (r *Run) chargedText(v any) (string, error) {
	text, err := value.Text(v)
	if err != nil {
		return "", err
	}
	return text, r.Spend(len(text) / bytesPerStep)
}

// Failure is the value of a variable that could not be computed. An expression
// that reads the variable fails with Err.
type Failure struct {
	Err error
	// Original is what the payload said.
	Original string
}

// Failure returns nil for a variable that has a value.
func (r *Run) Failure(slot Slot) *Failure {
	failure, _ := r.variables[slot].(*Failure)
	return failure
}
