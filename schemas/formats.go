package schemas

import (
	"encoding/json"
	"errors"
	"math/big"
	"regexp"
	"strings"
	"time"

	"github.com/santhosh-tekuri/jsonschema/v6"
)

var errFormat = errors.New("wrong format")

// newCompiler returns a compiler that asserts formats as UCRI2 uses them.
func newCompiler() *jsonschema.Compiler {
	compiler := jsonschema.NewCompiler()
	compiler.DefaultDraft(jsonschema.Draft2020)
	compiler.AssertFormat()
	compiler.RegisterFormat(format("date-time", isDateTime))
	compiler.RegisterFormat(format("oid", isOID))
	compiler.RegisterFormat(format("int64", isInt64))
	return compiler
}

// format applies valid to values of type T; a format ignores other types.
func format[T any](name string, valid func(T) bool) *jsonschema.Format {
	return &jsonschema.Format{Name: name, Validate: func(value any) error {
		if typed, ok := value.(T); ok && !valid(typed) {
			return errFormat
		}
		return nil
	}}
}

func formatText(name string) string {
	switch name {
	case "date-time":
		return "a time such as 2026-07-04T10:05:08Z"
	case "date":
		return "a date such as 2026-07-04"
	case "uuid":
		return "a UUID"
	case "oid":
		return "an OID such as 1.2.3.4"
	case "int64":
		return "a whole number of at most 64 bits"
	case "regex":
		return "a regular expression in RE2 syntax, which has no lookahead"
	default:
		return "in the format " + name
	}
}

// time.Parse alone would also take a one-digit hour, a decimal comma and the zone +24:60.
var clockShape = regexp.MustCompile(`^[Tt]([01]\d|2[0-3]):[0-5]\d:([0-5]\d|60)(\.\d+)?([Zz]|[+-]([01]\d|2[0-3]):[0-5]\d)?$`)

// isDateTime accepts RFC 3339, and also a time without a zone.
func isDateTime(text string) bool {
	const dateEnd, minuteEnd = len(time.DateOnly), len("2006-01-02T15:04")
	if len(text) < dateEnd || !clockShape.MatchString(text[dateEnd:]) {
		return false
	}
	if _, err := time.Parse(time.DateOnly, text[:dateEnd]); err != nil {
		return false
	}
	if !strings.HasPrefix(text[minuteEnd:], ":60") {
		return true
	}
	// A leap second is the last one of a day in UTC.
	zone := "Z"
	if at := strings.IndexAny(text[minuteEnd:], "+-"); at >= 0 {
		zone = text[minuteEnd+at:]
	}
	minute, err := time.Parse("15:04Z07:00", text[dateEnd+1:minuteEnd]+zone)
	return err == nil && minute.UTC().Format("15:04") == "23:59"
}

// isOID accepts numbers joined by single dots. The standard lets a dot end it.
func isOID(text string) bool {
	afterDigit := false
	for i := range len(text) {
		digit := '0' <= text[i] && text[i] <= '9'
		if !digit && (text[i] != '.' || !afterDigit) {
			return false
		}
		afterDigit = digit
	}
	return text != ""
}

func isInt64(number json.Number) bool {
	if _, err := number.Int64(); err == nil {
		return true
	}
	exact, ok := new(big.Rat).SetString(string(number))
	return ok && exact.IsInt() && exact.Num().IsInt64()
}
