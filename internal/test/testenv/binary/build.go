// Package binary builds ucrigw and runs it as a child of a test.
package binary

import (
	"crypto/sha256"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/gofrs/flock"

	"ucrigw/internal/test/testenv"
)

// built is the binary of this test process.
var built struct {
	sync.Once
	path string
	err  error
}

// Path returns the binary of the checkout as it is. It lies in the user's cache
// folder, so that all test packages share one run of the linker.
func Path(t testing.TB) string {
	t.Helper()
	checkout := testenv.Checkout(t)
	built.Do(func() {
		cache, err := os.UserCacheDir()
		if err != nil {
			cache = os.TempDir()
		}
		variant := sha256.Sum256(fmt.Append(nil, checkout, Race()))
		built.path, built.err = build(checkout, filepath.Join(cache, "ucrigw", fmt.Sprintf("binary-%x", variant[:6])))
	})
	if built.err != nil {
		t.Fatal(built.err)
	}
	return built.path
}

// Build makes a binary for this test alone, with further flags of `go build`.
func Build(t testing.TB, flags ...string) string {
	t.Helper()
	path, err := build(testenv.Checkout(t), t.TempDir(), flags...)
	if err != nil {
		t.Fatal(err)
	}
	return path
}

// Race reports whether the test runs under the race detector. Then the binary does too.
func Race() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

func build(checkout, dir string, flags ...string) (string, error) {
	if err := dependOn(checkout); err != nil {
		return "", err
	}
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return "", err
	}
	lock := flock.New(filepath.Join(dir, "lock"))
	if err := lock.Lock(); err != nil {
		return "", err
	}
	defer lock.Close()

	path := filepath.Join(dir, "ucrigw")
	if runtime.GOOS == "windows" {
		path += ".exe"
	}
	// Other flags than the test's own would compile every package a second time.
	args := slices.Concat([]string{"build", "-buildvcs=false", fmt.Sprint("-race=", Race()), "-o", path}, flags, []string{"./cmd/ucrigw"})
	command := exec.Command("go", args...)
	command.Dir = checkout
	if output, err := command.CombinedOutput(); err != nil {
		return "", fmt.Errorf("building ucrigw: %w\n%s", err, output)
	}
	return path, nil
}

// dependOn lists each folder of the checkout. `go test` notes that, and so does
// not repeat a cached result after the binary's sources have changed.
func dependOn(checkout string) error {
	return filepath.WalkDir(checkout, func(path string, entry fs.DirEntry, err error) error {
		if err == nil && entry.IsDir() && path != checkout && strings.HasPrefix(entry.Name(), ".") {
			return filepath.SkipDir
		}
		return err
	})
}
