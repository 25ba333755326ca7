//go:build linux

package bench

import (
	"io"
	"log"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
)

const floorVariable = "UCRIGW_BENCH_FLOOR"

// TestMain lets the test binary be the floor's process, as the gateway is one.
func TestMain(m *testing.M) {
	if address := os.Getenv(floorVariable); address != "" {
		log.Fatal(serveFloor(address, os.Args[1]))
	}
	os.Exit(m.Run())
}

// serveFloor is the least that a durable HTTP server can do: it appends each
// request to a file, and all that wait share one fsync.
func serveFloor(address, path string) error {
	file, err := os.Create(path)
	if err != nil {
		return err
	}
	type request struct {
		body []byte
		done chan struct{}
	}
	waiting := make(chan request, 1024)
	go func() {
		for first := range waiting {
			group, text := []request{first}, first.body
			for range len(waiting) {
				next := <-waiting
				group, text = append(group, next), append(text, next.body...)
			}
			if _, err := file.Write(text); err != nil {
				log.Fatal(err)
			}
			if err := file.Sync(); err != nil {
				log.Fatal(err)
			}
			for _, r := range group {
				close(r.done)
			}
		}
	}()
	return http.ListenAndServe(address, http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		body, _ := io.ReadAll(r.Body)
		done := make(chan struct{})
		waiting <- request{body, done}
		<-done
	}))
}

type floor struct {
	*api

	pid int
}

func startFloor(b *testing.B) *floor {
	address := testenv.FreeAddress(b)
	command := exec.Command(os.Args[0], filepath.Join(b.TempDir(), "floor"))
	command.Env = append(os.Environ(), floorVariable+"="+address)
	server := process.Serve(b, command, address)
	b.Cleanup(func() { server.End(os.Kill) })
	return &floor{newAPI(b, "http://"+address), command.Process.Pid}
}
