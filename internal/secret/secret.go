// Package secret reads passwords that are given in place or in a file.
package secret

import (
	"errors"
	"fmt"
	"strings"

	"ucrigw/internal/textfile"
)

// Resolve returns the secret that the settings `password` and `password_file`
// give, or "" if both are empty. The path must already be resolved. Errors are
// about `password_file`, and never hold the secret.
func Resolve(password, path string) (string, error) {
	if path == "" {
		return password, nil
	}
	if password != "" {
		return "", errors.New("password and password_file are both given; keep one of them")
	}
	text, err := textfile.Read(path)
	if err != nil {
		return "", fmt.Errorf("%w; name a readable file that holds the password", err)
	}
	// Editors and `echo` on Windows add blanks and line ends that nobody sees.
	switch text = strings.TrimSpace(text); {
	case text == "":
		return "", fmt.Errorf("%s is empty; write the password into it", path)
	case strings.Contains(text, "\n"):
		return "", fmt.Errorf("%s has several lines; it must hold the password alone", path)
	}
	return text, nil
}
