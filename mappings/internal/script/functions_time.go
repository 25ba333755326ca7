package script

import (
	"cmp"
	"time"

	"github.com/expr-lang/expr/ast"

	"ucrigw/mappings/internal/fault"
	"ucrigw/mappings/internal/timefmt"
	"ucrigw/mappings/internal/value"
)

// zoneArgument is the third argument, or else the mapping's zone.
func zoneArgument(w *rewriter, args []ast.Node) func(*Run, []any) (*time.Location, error) {
	if len(args) > 2 {
		return argumentReader(w, args, 2, fromText(timefmt.Zone))
	}
	zone := w.library.Zone
	return func(*Run, []any) (*time.Location, error) { return zone, nil }
}

// Time reads a time in any of the forms that need no pattern.
func (r *Run) Time(v any, zone *time.Location) (time.Time, error) {
	if t, ok := v.(time.Time); ok {
		return t, nil
	}
	text, err := value.Trimmed(v)
	if err != nil {
		return time.Time{}, err
	}
	return timefmt.Parse(text, zone, r.Received)
}

func parseTime(w *rewriter, args []ast.Node) operation {
	w.constant = false
	zoneOf := zoneArgument(w, args)
	patternOf := argumentReader(w, args, 1, fromText(func(source string) (*timefmt.Pattern, error) {
		if source == "" {
			return nil, nil
		}
		return timefmt.Compile(source)
	}))
	return func(r *Run, args []any) (any, error) {
		zone, err := zoneOf(r, args)
		text, textErr := value.Trimmed(args[0])
		if err != nil || text == "" {
			return nil, cmp.Or(err, textErr)
		}
		var pattern *timefmt.Pattern
		if len(args) > 1 {
			if pattern, err = patternOf(r, args); err != nil {
				return nil, err
			}
		}
		var t time.Time
		if pattern == nil {
			t, err = timefmt.Parse(text, zone, r.Received)
		} else {
			t, err = pattern.Parse(text, zone, r.Received)
		}
		return t.UTC().Format(time.RFC3339Nano), err
	}
}

func parseDate(w *rewriter, _ []ast.Node) operation {
	w.constant = false
	zone := w.library.Zone
	return func(r *Run, args []any) (any, error) {
		text, err := value.Trimmed(args[0])
		if err != nil || text == "" {
			return nil, err
		}
		return timefmt.ParseDate(text, zone, r.Received)
	}
}

func formatTime(w *rewriter, args []ast.Node) operation {
	w.constant = false
	zoneOf, patternOf := zoneArgument(w, args), argumentReader(w, args, 1, fromText(timefmt.Compile))
	languageOf := func(*Run, []any) (timefmt.Language, error) { return timefmt.German, nil }
	if len(args) > 3 {
		languageOf = argumentReader(w, args, 3, fromText(language))
	}
	return func(r *Run, args []any) (any, error) {
		zone, err := zoneOf(r, args)
		pattern, patternErr := patternOf(r, args)
		// The standard reads a time without a zone as UTC.
		t, timeErr := r.Time(args[0], time.UTC)
		language, languageErr := languageOf(r, args)
		if err := cmp.Or(err, patternErr, timeErr, languageErr); err != nil {
			return nil, err
		}
		return pattern.Format(t, zone, language), nil
	}
}

func language(code string) (timefmt.Language, error) {
	switch code {
	case "de":
		return timefmt.German, nil
	case "en":
		return timefmt.English, nil
	}
	return 0, fault.New(`the language%s is unknown; use "de" or "en"`, fault.Named(code))
}

// now is the time of receipt, which is the same when a message is mapped again.
func now(w *rewriter, _ []ast.Node) operation {
	w.needsMessage("now")
	zone := w.library.Zone
	return func(r *Run, _ []any) (any, error) { return r.Received.In(zone), nil }
}

// date reads a time by a Go layout, as expr's date does, but in the mapping's zone.
func date(w *rewriter, args []ast.Node) operation {
	w.constant = false
	zoneOf := zoneArgument(w, args)
	return func(r *Run, args []any) (any, error) {
		zone, err := zoneOf(r, args)
		if err != nil {
			return nil, err
		}
		if len(args) == 1 {
			t, err := r.Time(args[0], zone)
			return t.In(zone), err
		}
		text, err := value.Trimmed(args[0])
		layout, layoutErr := value.Text(args[1])
		if err := cmp.Or(err, layoutErr); err != nil {
			return nil, err
		}
		t, err := time.ParseInLocation(layout, text, zone)
		// Go takes an abbreviation that it does not know for UTC.
		if name, offset := t.Zone(); err != nil || offset == 0 && t.Location() != zone && name != "" && name != "UTC" && name != "GMT" {
			return nil, fault.New("%s does not fit the layout; parseTime is easier to use", fault.Value(text))
		}
		return t, nil
	}
}

func timezone(w *rewriter, args []ast.Node) operation {
	zoneOf := argumentReader(w, args, 0, fromText(timefmt.Zone))
	return func(r *Run, args []any) (any, error) { return zoneOf(r, args) }
}

// timeMethods are those that an expression may call, on a time or a duration.
const timeMethods = " Year Month Day Hour Minute Second Weekday YearDay Unix UnixMilli Format Add AddDate Sub Before After UTC In Truncate Round Hours Minutes Seconds "

// receiver lets methods be called on times and durations only.
func receiver(_ *Run, args []any) (any, error) {
	switch args[0].(type) {
	case time.Time, time.Duration:
		return args[0], nil
	}
	return nil, fault.New("%s is not a time; read it with date(…) first", fault.Value(args[0]))
}
