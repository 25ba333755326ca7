package config

import (
	"errors"
	"fmt"
	"math"
	"os"
	"regexp"
	"strconv"
	"strings"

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

var variablePattern = regexp.MustCompile(`\$\$\{|\$\{(?:[A-Za-z_][A-Za-z0-9_]*\})?`)

// expandVariables replaces ${NAME} with the environment variable, and $${ with ${.
func expandVariables(value string) (string, error) {
	var err error
	expanded := variablePattern.ReplaceAllStringFunc(value, func(match string) string {
		switch match {
		case "$${":
			return "${"
		case "${":
			err = errors.New("${ must be followed by the name of an environment variable and }; write $${ for the characters themselves")
			return ""
		}
		name := match[2 : len(match)-1]
		content, set := os.LookupEnv(name)
		if !set {
			err = fmt.Errorf("the environment variable %s is not set; set it, or write the value here", name)
		}
		return content
	})
	return expanded, err
}
