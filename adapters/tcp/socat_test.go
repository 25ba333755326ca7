package tcp

import (
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/process"
)

func socat(t *testing.T, input string, arguments ...string) *exec.Cmd {
	path, err := exec.LookPath("socat")
	testenv.Require(t, err == nil, "socat")
	command := exec.Command(path, arguments...)
	command.Stdin = strings.NewReader(input)
	return command
}

func TestSocatSendsInEachFraming(t *testing.T) {
	t.Parallel()
	for framing, c := range map[string]struct{ input, reply string }{
		"line":    {"M\xf6we\r\n", "OK\n"},
		"nul":     {"M\xf6we\x00", "OK\x00"},
		"stx-etx": {"\x02M\xf6we\x03", "\x02OK\x03"},
		"length":  {"\x00\x00\x00\x04M\xf6we", "\x00\x00\x00\x02OK"},
		"pause":   {"M\xf6we", "OK"},
		"close":   {"M\xf6we", "OK"},
	} {
		r, address := startListener(t, "reply: OK, framing: "+framing)
		if reply, err := socat(t, c.input, "-t", "60", "-", "TCP:"+address).Output(); string(reply) != c.reply || err != nil {
			t.Errorf("%s: socat got %q, %v; want %q", framing, reply, err, c.reply)
		}
		r.Expect(message("M\xf6we"))
		r.Stop()
	}
	address := freeUDPAddress(t).String()
	r := harness.Connect(t, Plugin(), "{"+listenKeys(address)+"protocol: udp}", "pager")
	if err := socat(t, "{}", "-u", "-", "UDP:"+address).Run(); err != nil {
		t.Fatal(err)
	}
	r.Expect(message("{}"))
}

// Without fork, socat serves a single connection, as a serial server does.
func TestSocatAsASerialServer(t *testing.T) {
	t.Parallel()
	needLinux(t)
	address, dir := testenv.FreeAddress(t), t.TempDir()
	_, port, _ := net.SplitHostPort(address)
	if err := os.WriteFile(filepath.Join(dir, "in"), []byte("12:00\r\nBrand\r\n\x00"), 0o600); err != nil {
		t.Fatal(err)
	}
	command := socat(t, "", "TCP-LISTEN:"+port+",bind=127.0.0.1", "OPEN:in,ignoreeof!!CREATE:out")
	command.Dir = dir
	defer process.Start(t, command).End(os.Kill)

	r := harness.Prepare(t, Plugin(), fmt.Sprintf(`{connect: %q, framing: nul, end: "\r\n\0"}`, address), "pager")
	testenv.Eventually(t, "Check passes", func() bool { return r.Check(t.Context(), nil) == nil })
	r.Start()
	r.Expect(message("12:00\r\nBrand"))
	r.MustPublish(message("Status 3"))
	testenv.Eventually(t, "socat has the message", func() bool {
		got, _ := os.ReadFile(filepath.Join(dir, "out"))
		return string(got) == "Status 3\r\n\x00"
	})
}
