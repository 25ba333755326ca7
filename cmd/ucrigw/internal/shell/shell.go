// Package shell writes commands that a user can paste: for PowerShell on
// Windows, and for a POSIX shell elsewhere.
package shell

import (
	"os"
	"os/exec"
	"regexp"
	"runtime"
	"strings"
)

const windows = runtime.GOOS == "windows"

var plain = regexp.MustCompile(`^[\pL\pN_./:=+-]+$`)

// Quote makes text one word.
func Quote(text string) string {
	switch {
	case plain.MatchString(text):
		return text
	case windows:
		return "'" + strings.ReplaceAll(text, "'", "''") + "'"
	default:
		return "'" + strings.ReplaceAll(text, "'", `'\''`) + "'"
	}
}

// Export sets an environment variable.
func Export(name, value string) string {
	if windows {
		return "$env:" + name + " = '" + strings.ReplaceAll(value, "'", "''") + "'"
	}
	return "export " + name + "=" + Quote(value)
}

// Lines joins the parts of one command over several lines.
func Lines(indent string, parts ...string) string {
	if windows {
		return strings.Join(parts, " `\n"+indent)
	}
	return strings.Join(parts, " \\\n"+indent)
}

// Program is what calls this program again from the same folder.
func Program() string {
	if Alias() == "" {
		return "ucrigw"
	}
	// `go run` builds into a folder that may not outlive the process.
	const source = "./cmd/ucrigw"
	if _, err := os.Stat(source); err == nil && strings.Contains(os.Args[0], "go-build") {
		return "go run " + source
	}
	if windows {
		return "& " + Quote(os.Args[0])
	}
	return Quote(os.Args[0])
}

// Alias returns the command after which `ucrigw` is this very program, or "" if
// it already is. After `go run`, it is not on the PATH.
func Alias() string {
	self, err := os.Executable()
	if err != nil {
		return ""
	}
	if found, err := exec.LookPath("ucrigw"); err == nil && sameFile(found, self) {
		return ""
	}
	if windows {
		return "Set-Alias ucrigw " + Quote(self)
	}
	return "ucrigw() { " + Quote(self) + ` "$@"; }`
}

func sameFile(a, b string) bool {
	first, errA := os.Stat(a)
	second, errB := os.Stat(b)
	return errA == nil && errB == nil && os.SameFile(first, second)
}
