package ucrm

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"sync/atomic"
)

// onAllCores calls work for each index below count, until ctx ends, and returns an error
// if any call did. The caller's goroutine takes part, since growing the stack of a new
// one would cost a lone message as much as its checks.
func onAllCores(ctx context.Context, count int, work func(i int) error) error {
	errs := make([]error, max(1, min(count, runtime.GOMAXPROCS(0))))
	var taken atomic.Int64
	run := func(worker int) {
		for errs[worker] == nil {
			i := int(taken.Add(1)) - 1
			if i >= count {
				return
			}
			if errs[worker] = ctx.Err(); errs[worker] == nil {
				errs[worker] = work(i)
			}
		}
	}
	var helpers sync.WaitGroup
	for worker := 1; worker < len(errs); worker++ {
		helpers.Go(func() { run(worker) })
	}
	run(0)
	helpers.Wait()
	return cmp.Or(errs...)
}
