// Package secret reads passwords and tokens that are given in place or in a file.
package secret

import (
	"fmt"
	"strings"

	"ucrigw/internal/textfile"
)

// Resolve returns the secret that a pair of keys such as password and password_file
// gives, or "" if both are empty. key names the first, and path must already be
// resolved. Errors are about the second, and never hold the secret.
func Resolve(key, value, path string) (string, error) {
	if path == "" {
		return value, nil
	}
	if value != "" {
		return "", fmt.Errorf("%s and %[1]s_file are both given; keep one of them", key)
	}
	text, err := textfile.Read(path)
	if err != nil {
		return "", fmt.Errorf("%w; name a readable file that holds the %s", err, key)
	}
	// Editors and `echo` on Windows add blanks and line ends that nobody sees.
	switch text = strings.TrimSpace(text); {
	case text == "":
		return "", fmt.Errorf("%s is empty; write the %s into it", path, key)
	case strings.Contains(text, "\n"):
		return "", fmt.Errorf("%s has several lines; it must hold the %s alone", path, key)
	}
	return text, nil
}
