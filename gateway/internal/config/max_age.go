package config

import (
	"errors"
	"strings"
	"time"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings"
)

// maxAge is a duration, or off. Zero stands for each message's timeout.
type maxAge time.Duration

func (a *maxAge) UnmarshalText(text []byte) error {
	if strings.EqualFold(strings.TrimSpace(string(text)), "off") {
		*a = maxAge(mappings.NoMaxAge)
		return nil
	}
	age, err := yamlfile.ParseDuration(string(text))
	if err != nil || age < time.Second {
		return errors.New("this is neither off nor a duration of a second or more; write a number and a unit, such as 15m, 12h or 2d")
	}
	*a = maxAge(age)
	return nil
}
