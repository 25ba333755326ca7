package config

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"

	"ucrigw/internal/yamlfile"
	"ucrigw/mappings"
	"ucrigw/ucrm/ucri"
)

const maxOIDLength = 255

// oid is empty where the file's value could not be read.
type oid ucri.OID

func (o *oid) UnmarshalText(text []byte) error {
	if len(text) > maxOIDLength {
		return fmt.Errorf("the OID is longer than the limit of %d characters", maxOIDLength)
	}
	parsed, err := ucri.ParseOID(strings.TrimSpace(string(text)))
	*o = oid(parsed)
	return err
}

// size is a number of bytes.
type size int64

var sizePattern = regexp.MustCompile(`^(\d{1,18}) ?(|KiB|MiB|GiB)$`)

func (s *size) UnmarshalText(text []byte) error {
	parts := sizePattern.FindStringSubmatch(string(text))
	if parts == nil {
		return errors.New("this is not a size; write a number of bytes, or a whole number with KiB, MiB or GiB, such as 2MiB")
	}
	n, _ := strconv.ParseInt(parts[1], 10, 64)
	shift := map[string]int{"KiB": 10, "MiB": 20, "GiB": 30}[parts[2]]
	*s = size(min(n, math.MaxInt64>>shift) << shift)
	return nil
}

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
