// Package nginx runs a real nginx for a test.
package nginx

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
)

// Without a master there is one process, which keeps its user and ends with the test.
const config = `daemon off;
master_process off;
pid nginx.pid;
events {}
http {
  access_log access.log;
  client_body_temp_path temp;
  proxy_temp_path temp;
  fastcgi_temp_path temp;
  uwsgi_temp_path temp;
  scgi_temp_path temp;
  %s
  server {
    listen %s;
    root .;
    %s
  }
}
`

// Server is an nginx on a free loopback port, which ends with its test.
type Server struct {
	// URL is http://host:port.
	URL string
	// Dir holds the files that it serves, and access.log.
	Dir string
}

// Start starts nginx with further directives for its `http` and `server` blocks.
// It skips the test where nginx is not installed.
func Start(t testing.TB, inHTTP, inServer string) *Server {
	t.Helper()
	program, err := exec.LookPath("nginx")
	if err != nil {
		program, err = exec.LookPath("/usr/sbin/nginx")
	}
	testenv.Require(t, err == nil, "nginx (Debian: apt-get install nginx-light)")

	address, dir := testenv.FreeAddress(t), t.TempDir()
	path := filepath.Join(dir, "nginx.conf")
	if err := os.WriteFile(path, fmt.Appendf(nil, config, inHTTP, address, inServer), 0o600); err != nil {
		t.Fatal(err)
	}
	running := process.Serve(t, exec.Command(program, "-e", "stderr", "-p", dir, "-c", path), address)
	t.Cleanup(func() { running.End(syscall.SIGKILL) })
	return &Server{URL: "http://" + address, Dir: dir}
}
