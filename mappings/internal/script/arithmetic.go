package script

import (
	"cmp"
	"math"
	"time"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/value"
)

// add joins text, where a missing part is empty, or adds numbers.
func add(a, b any) (any, error) {
	a, b = value.Scalar(a), value.Scalar(b)
	if a == nil {
		return b, nil
	}
	if b == nil {
		return a, nil
	}
	x, aIsText := a.(string)
	y, bIsText := b.(string)
	if _, isDuration := b.(time.Duration); isDuration || !aIsText && !bIsText {
		return arithmetic("+", a, b)
	}
	if aIsText && bIsText {
		return x + y, nil
	}
	if _, numeric := value.ParseNumber(x + y); numeric {
		return nil, fault.New("it is unclear whether + should add or join%s and%s; use number(…) or text(…) on both", fault.Named(a), fault.Named(b))
	}
	x, err := value.Text(a)
	y, otherErr := value.Text(b)
	return x + y, cmp.Or(err, otherErr)
}

func arithmetic(operator string, a, b any) (any, error) {
	if result, ok := timeArithmetic(operator, a, b); ok {
		return result, nil
	}
	x, err := value.Number(a)
	y, otherErr := value.Number(b)
	if x == nil || y == nil {
		return nil, cmp.Or(err, otherErr)
	}
	if y == 0 && (operator == "/" || operator == "%") {
		return nil, fault.New("the expression divides by zero")
	}
	i, xIsWhole := x.(int)
	j, yIsWhole := y.(int)
	f, g := toFloat(x), toFloat(y)
	var rough float64
	var exact func() int
	switch operator {
	case "+":
		rough, exact = f+g, func() int { return i + j }
	case "-":
		rough, exact = f-g, func() int { return i - j }
	case "*":
		rough, exact = f*g, func() int { return i * j }
	case "%":
		rough, exact = math.Mod(f, g), func() int { return i % j }
	case "/":
		return value.FromFloat(f / g)
	default:
		return value.FromFloat(math.Pow(f, g))
	}
	switch {
	case !xIsWhole || !yIsWhole:
		return value.FromFloat(rough)
	case math.Abs(rough) > 9e18:
		return nil, fault.New("the result has too many digits for a number")
	}
	return exact(), nil
}

func timeArithmetic(operator string, a, b any) (any, bool) {
	if x, y, ok := bothTimes(a, b); ok && operator == "-" {
		return x.Sub(y), true
	}
	shift, ok := b.(time.Duration)
	if !ok || operator != "+" && operator != "-" {
		return nil, false
	}
	if operator == "-" {
		shift = -shift
	}
	if t, ok := asTime(a); ok {
		return t.Add(shift), true
	}
	if d, ok := a.(time.Duration); ok {
		return d + shift, true
	}
	return nil, a == nil
}

// numberRange is a..b.
func numberRange(r *Run, args []any) (any, error) {
	from, err := value.Int(args[0])
	to, otherErr := value.Int(args[1])
	if err != nil || otherErr != nil || to < from {
		return []any{}, cmp.Or(err, otherErr)
	}
	if err := r.Spend(int(min(uint(to-from), MaxSteps)) + 1); err != nil {
		return nil, err
	}
	list := make([]any, to-from+1)
	for i := range list {
		list[i] = from + i
	}
	return list, nil
}
