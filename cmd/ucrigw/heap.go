package main

import "runtime"

// reserveHeap makes the garbage collector run as if 16 MiB more were in use,
// until release is called. A gateway's live heap is so small that the collector
// would otherwise run after every hundred messages. The bytes are never
// touched, so they take no memory themselves.
func reserveHeap() (release func()) {
	ballast := make([]byte, 16<<20)
	return func() { runtime.KeepAlive(ballast) }
}
