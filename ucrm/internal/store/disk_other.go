//go:build !linux && !windows

package store

import (
	"errors"
	"os"
)

func diskLimits(string) (available, fileLimit int64, err error) { return 0, 0, errors.ErrUnsupported }

func allocate(*os.File, int64) error { return errors.ErrUnsupported }
