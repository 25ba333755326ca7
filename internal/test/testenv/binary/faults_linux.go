package binary

import (
	"syscall"

	"golang.org/x/sys/unix"
)

// Freeze halts the gateway with SIGSTOP. Its connections stay open.
func (g *Gateway) Freeze() { g.signal(syscall.SIGSTOP) }

// Thaw lets a frozen gateway go on.
func (g *Gateway) Thaw() { g.signal(syscall.SIGCONT) }

// FillDisk makes each write of the running process fail at this offset of its
// file, so that with 0 it can write nothing. It needs no privilege.
func (g *Gateway) FillDisk(offset uint64) {
	g.t.Helper()
	var limit unix.Rlimit
	err := unix.Prlimit(g.Pid(), unix.RLIMIT_FSIZE, nil, &limit)
	if err == nil {
		limit.Cur = min(offset, limit.Max)
		err = unix.Prlimit(g.Pid(), unix.RLIMIT_FSIZE, &limit, nil)
	}
	if err != nil {
		g.t.Fatalf("limiting the size of the gateway's files: %v", err)
	}
}

// FreeDisk undoes FillDisk.
func (g *Gateway) FreeDisk() { g.FillDisk(unix.RLIM_INFINITY) }
