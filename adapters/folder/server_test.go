package folder

import (
	"errors"
	"net"
	"os"
	"path/filepath"
	"sync"
	"testing"

	"github.com/pkg/sftp"
	"golang.org/x/crypto/ssh"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/sshd"
)

// goServer is an SFTP server in this process, with the password "right". Unlike
// OpenSSH it cannot sync, and its rename overwrites.
type goServer struct {
	t       *testing.T
	address string
	hostKey ssh.PublicKey
	config  *ssh.ServerConfig
	stop    func()
}

func startGoServer(t *testing.T) *goServer {
	path := filepath.Join(t.TempDir(), "host")
	s := &goServer{t: t, address: testenv.FreeAddress(t), hostKey: sshd.NewKey(t, path)}
	text, err := os.ReadFile(path)
	must(t, err)
	signer, err := ssh.ParsePrivateKey(text)
	must(t, err)
	s.config = &ssh.ServerConfig{PasswordCallback: func(_ ssh.ConnMetadata, password []byte) (*ssh.Permissions, error) {
		if string(password) != "right" {
			return nil, errors.New("wrong password")
		}
		return nil, nil
	}}
	s.config.AddHostKey(signer)
	s.start()
	t.Cleanup(func() { s.stop() })
	return s
}

func (s *goServer) start() {
	listener, err := net.Listen("tcp", s.address)
	must(s.t, err)
	var (
		accepting, serving sync.WaitGroup
		conns              []net.Conn
	)
	accepting.Go(func() {
		for {
			conn, err := listener.Accept()
			if err != nil {
				return
			}
			conns = append(conns, conn)
			serving.Go(func() { s.serve(conn) })
		}
	})
	s.stop = func() {
		_ = listener.Close()
		accepting.Wait()
		for _, conn := range conns {
			_ = conn.Close()
		}
		serving.Wait()
	}
}

func (s *goServer) serve(conn net.Conn) {
	defer conn.Close()
	_, channels, requests, err := ssh.NewServerConn(conn, s.config)
	if err != nil {
		return
	}
	go ssh.DiscardRequests(requests)
	for offer := range channels {
		channel, requests, err := offer.Accept()
		if err != nil {
			return
		}
		if request, open := <-requests; open {
			_ = request.Reply(true, nil)
		}
		go ssh.DiscardRequests(requests)
		if server, err := sftp.NewServer(channel); err == nil {
			_ = server.Serve()
		}
	}
}
