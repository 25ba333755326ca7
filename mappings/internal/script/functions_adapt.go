package script

import (
	"cmp"
	"reflect"
	"slices"
	"strings"
	"time"
	"unicode/utf8"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
)

// adaptBuiltin wraps one of expr's functions. It first converts each argument to the kind that usage names.
func adaptBuiltin(name, usage string) operation {
	call := exprBuiltin(name)
	kinds := strings.Split(strings.TrimSuffix(strings.NewReplacer("(", "", ")", "", "[", "", "]", "").Replace(usage), ", …"), ", ")
	return func(r *Run, args []any) (result any, err error) {
		for i, arg := range args {
			if args[i], err = convertArgument(arg, kinds[min(i, len(kinds)-1)]); err != nil {
				return nil, err
			}
		}
		defer func() {
			if cause := recover(); cause != nil {
				result, err = nil, fault.New("it cannot work on %s", fault.Value(args[0]))
			}
		}()
		if result, err = call(MaxSteps-r.steps, args); err != nil {
			return nil, fault.New("it cannot work on %s%s", fault.Value(args[0]), fault.Detail(": "+fault.Describe(err.Error())))
		}
		return fromGoCharged(r, []any{result})
	}
}

func convertArgument(v any, kind string) (any, error) {
	switch list, isList := v.([]any); {
	case strings.HasSuffix(kind, "text"):
		return value.Text(v)
	case kind == "number or list" && isList:
		numbers := make([]any, len(list))
		for i, item := range list {
			var err error
			if numbers[i], err = value.Number(item); err != nil {
				return nil, err
			}
		}
		return slices.DeleteFunc(numbers, value.Blank), nil
	case strings.HasPrefix(kind, "number"):
		return value.Number(v)
	case kind == "list":
		return value.List(v), nil
	}
	return v, nil
}

// fromGoCharged is the operation for [fromGo]. It spends the steps for the result.
func fromGoCharged(r *Run, args []any) (any, error) {
	v, err := fromGo(args[0])
	if err != nil {
		return nil, err
	}
	return v, r.chargeValues(v)
}

// fromGo turns what one of expr's functions or a method returned into a value of a mapping.
func fromGo(v any) (any, error) {
	switch v := v.(type) {
	case nil, bool, int, []any, map[string]any, time.Time, time.Duration:
		return v, nil
	case float64:
		return value.FromFloat(v)
	case string:
		if !utf8.ValidString(v) {
			return nil, fault.New("the result is not UTF-8 text")
		}
		return v, nil
	}
	var err error
	switch reflected := reflect.ValueOf(v); {
	case reflected.CanInt():
		return int(reflected.Int()), nil
	case reflected.Kind() == reflect.Slice:
		list := make([]any, reflected.Len())
		for i := 0; i < len(list) && err == nil; i++ {
			list[i], err = fromGo(reflected.Index(i).Interface())
		}
		return list, err
	case reflected.Kind() == reflect.Map:
		block := map[string]any{}
		for key, member := range reflected.Seq2() {
			name, nameErr := value.Text(key.Interface())
			if block[name], err = fromGo(member.Interface()); err != nil || nameErr != nil {
				return nil, cmp.Or(err, nameErr)
			}
		}
		return block, nil
	}
	return nil, fault.New("the result is of a kind that a mapping cannot use")
}
