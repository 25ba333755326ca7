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

// adapt calls one of expr's functions with the kinds of value that usage names.
func adapt(name, usage string) operation {
	call := exprBuiltin(name)
	kinds := strings.Split(strings.TrimSuffix(strings.NewReplacer("(", "", ")", "", "[", "", "]", "").Replace(usage), ", …"), ", ")
	return func(r *Run, args []any) (result any, err error) {
		for i, arg := range args {
			if args[i], err = convert(arg, kinds[min(i, len(kinds)-1)]); err != nil {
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
		return normalised(r, []any{result})
	}
}

func convert(v any, kind string) (any, error) {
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

// normalised turns what Go code returned into a value, and pays for it.
func normalised(r *Run, args []any) (any, error) {
	v, err := normalise(args[0])
	if err != nil {
		return nil, err
	}
	return v, r.weigh(v)
}

func normalise(v any) (any, error) {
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
			list[i], err = normalise(reflected.Index(i).Interface())
		}
		return list, err
	case reflected.Kind() == reflect.Map:
		block := map[string]any{}
		for key, member := range reflected.Seq2() {
			name, nameErr := value.Text(key.Interface())
			if block[name], err = normalise(member.Interface()); err != nil || nameErr != nil {
				return nil, cmp.Or(err, nameErr)
			}
		}
		return block, nil
	}
	return nil, fault.New("the result is of a kind that a mapping cannot use")
}
