package folder

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"sync"

	"github.com/pkg/sftp"
)

// sftpFiles needs no timers of its own: the connection ends when it falls silent, and all calls with it.
type sftpFiles struct {
	conn    *sshConnection
	client  *sftp.Client
	watcher sync.WaitGroup
}

func (s *sftpServer) connect(ctx context.Context, lost func(error)) (fileSystem, error) {
	conn, err := s.login(ctx)
	if err != nil {
		return nil, err
	}
	client, err := sftp.NewClient(conn.Client)
	if err != nil {
		conn.close()
		return nil, fmt.Errorf("starting SFTP at %s: %w", s.address, connectionError(err))
	}
	files := &sftpFiles{conn: conn, client: client}
	files.watcher.Go(func() {
		// The server may end SFTP and keep SSH.
		_ = client.Wait()
		conn.close()
		lost(fmt.Errorf("SFTP with %s: %w", s.address, connectionError(conn.Wait())))
	})
	return files, nil
}

func (f *sftpFiles) Close() {
	f.conn.close()
	f.watcher.Wait()
	_ = f.client.Close()
}

func (f *sftpFiles) Stat(name string) (fs.FileInfo, error) {
	info, err := f.client.Stat(name)
	return info, withoutPath(err)
}

func (f *sftpFiles) List(folder string) ([]fs.FileInfo, error) {
	entries, err := f.client.ReadDir(folder)
	return entries, withoutPath(err)
}

func (f *sftpFiles) Read(name string, limit int) ([]byte, error) {
	file, err := f.client.Open(name)
	if err != nil {
		return nil, withoutPath(err)
	}
	content, err := io.ReadAll(io.LimitReader(file, int64(limit)))
	// A connection that breaks can look like the end of the file, but then this fails.
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	return content, withoutPath(err)
}

func (f *sftpFiles) Write(name string, content []byte) error {
	file, err := f.client.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_TRUNC)
	if err != nil {
		return withoutPath(err)
	}
	if _, err = file.Write(content); err == nil {
		err = file.Sync()
		if status, ok := errors.AsType[*sftp.StatusError](err); ok && status.FxCode() == sftp.ErrSSHFxOpUnsupported {
			err = nil // Few servers but OpenSSH can sync.
		}
	}
	if closeErr := file.Close(); err == nil {
		err = closeErr
	}
	return withoutPath(err)
}

// Rename looks first, since some servers overwrite although the protocol forbids it.
func (f *sftpFiles) Rename(from, to string) error {
	if _, err := f.client.Lstat(to); err == nil {
		return fs.ErrExist
	}
	return withoutPath(f.client.Rename(from, to))
}

func (f *sftpFiles) Remove(name string) error { return withoutPath(f.client.Remove(name)) }

func (f *sftpFiles) Mkdir(name string) error { return withoutPath(f.client.Mkdir(name)) }

func (f *sftpFiles) Same(a, b string) bool {
	first, firstErr := f.client.RealPath(a)
	second, secondErr := f.client.RealPath(b)
	return firstErr == nil && secondErr == nil && first == second
}

func (*sftpFiles) Inspect(string) inspection { return inspection{} }
