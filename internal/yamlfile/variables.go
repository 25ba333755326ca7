package yamlfile

import (
	"errors"
	"fmt"
	"os"
	"regexp"
)

var variablePattern = regexp.MustCompile(`\$\$\{|\$\{(?:[A-Za-z_][A-Za-z0-9_]*\})?`)

// ExpandVariables replaces ${NAME} with the environment variable, and $${ with ${.
func ExpandVariables(value string) (string, error) {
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
