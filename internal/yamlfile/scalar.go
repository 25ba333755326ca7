package yamlfile

import (
	"encoding"
	"errors"
	"fmt"
	"math"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"

	"gopkg.in/yaml.v3"
)

func (d decoder) scalar(node *yaml.Node, target reflect.Value, of field) {
	if node.Kind != yaml.ScalarNode {
		d.Addf(node, "%s must be a single value; put it in quotes if it starts with { or [, or holds a colon", of.key)
		return
	}
	text := node.Value
	if d.Expand != nil {
		var err error
		if text, err = d.Expand(text); err != nil {
			d.Addf(node, "%v", err)
			return
		}
		if of.required && text == "" && node.Value != "" {
			d.Addf(node, "%s is empty once its variables are filled in; give them a value", of.key)
			return
		}
	}
	if len(of.enum) > 0 && !slices.Contains(of.enum, text) {
		d.Addf(node, "%s has an unknown value; %s", of.key, Hint(text, of.enum))
		return
	}
	if err := setScalar(target, text); err != nil {
		d.Addf(node, "%s: %v", of.key, err)
	}
}

func setScalar(target reflect.Value, text string) error {
	if reader, ok := reflect.TypeAssert[encoding.TextUnmarshaler](target.Addr()); ok {
		return reader.UnmarshalText([]byte(text))
	}
	switch {
	case target.Kind() == reflect.String:
		target.SetString(text)
	case target.Kind() == reflect.Bool:
		value, err := parseBool(text)
		target.SetBool(value)
		return err
	case target.Type() == durationType:
		value, err := ParseDuration(text)
		target.SetInt(int64(value))
		return err
	default:
		return setNumber(target, text)
	}
	return nil
}

func setNumber(target reflect.Value, text string) error {
	switch {
	case target.CanInt():
		value, err := strconv.ParseInt(text, 10, target.Type().Bits())
		if err != nil {
			return errWholeNumber
		}
		target.SetInt(value)
	case target.CanUint():
		value, err := strconv.ParseUint(text, 10, target.Type().Bits())
		if err != nil {
			return errWholeNumber
		}
		target.SetUint(value)
	case target.CanFloat():
		value, err := strconv.ParseFloat(text, target.Type().Bits())
		if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
			return errors.New("this is not a number; write it with a decimal point, such as 1.5")
		}
		target.SetFloat(value)
	default:
		return fmt.Errorf("the program cannot read a setting of type %s", target.Type())
	}
	return nil
}

var errWholeNumber = errors.New("this is not a whole number, or out of range; write digits only, such as 1000")

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, errors.New("this is not a truth value; write true or false")
}

// ParseDuration reads what time.ParseDuration does, and whole days.
func ParseDuration(text string) (time.Duration, error) {
	text = strings.ReplaceAll(text, " ", "")
	factor := int64(1)
	if days, ok := strings.CutSuffix(text, "d"); ok && strings.Trim(days, "0123456789") == "" {
		text, factor = days+"h", 24
	}
	value, err := time.ParseDuration(text)
	if err != nil || value < 0 || int64(value) > math.MaxInt64/factor {
		return 0, errors.New("this is not a duration; write a number and a unit, such as 30s, 15m, 12h or 90d")
	}
	return value * time.Duration(factor), nil
}
