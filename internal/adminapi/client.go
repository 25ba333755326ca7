package adminapi

import (
	"bytes"
	"cmp"
	"context"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"net"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"ucrigw/ucrm/audit"
)

const (
	dialTimeout = 5 * time.Second
	// callTimeout bounds all but a backup, whose time depends on the store's size.
	callTimeout = time.Minute
)

// ErrNotRunning says that no gateway has been started, or that none answers.
var ErrNotRunning = errors.New("the gateway is not running")

// Conn is a client of the gateway on this machine. It is not safe for concurrent use.
type Conn struct {
	// urls are where the gateway may be, the likeliest first.
	urls  []string
	token Token
	user  string
	http  *http.Client
}

// Open prepares a client for the gateway that uses dataDir. It tries
// configuredURL, if there is one, and then the URL that the gateway noted.
func Open(dataDir, configuredURL, user string) (*Conn, error) {
	path := filepath.Join(dataDir, TokenFile)
	token, err := ReadToken(dataDir)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, fmt.Errorf("%w: %s does not exist yet; start it with `ucrigw serve`", ErrNotRunning, path)
	case errors.Is(err, fs.ErrPermission):
		return nil, fmt.Errorf("%s is not readable; run this as root, or as the gateway's user", path)
	case err != nil:
		return nil, err
	}
	local, err := token.tlsConfig()
	if err != nil {
		return nil, err
	}
	noted, _ := os.ReadFile(filepath.Join(dataDir, URLFile)) // The configured one may do.
	urls := slices.DeleteFunc(slices.Compact([]string{configuredURL, strings.TrimSpace(string(noted))}), func(u string) bool { return u == "" })
	if len(urls) == 0 {
		return nil, fmt.Errorf("the gateway has not noted its port in %s; restart it", filepath.Join(dataDir, URLFile))
	}
	// No proxy and no redirect: the token stays on this machine.
	return &Conn{urls: urls, token: token, user: user, http: &http.Client{
		Transport:     &http.Transport{DialContext: (&net.Dialer{Timeout: dialTimeout}).DialContext, TLSClientConfig: local, TLSHandshakeTimeout: 2 * dialTimeout},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}}, nil
}

// Close ends the connection.
func (c *Conn) Close() { c.http.CloseIdleConnections() }

// Status returns the gateway's state.
func (c *Conn) Status(ctx context.Context) (status Status, err error) {
	err = c.call(ctx, http.MethodGet, "status", nil, &status)
	return status, err
}

// Trace returns the steps of the latest limit messages that match term, oldest first.
func (c *Conn) Trace(ctx context.Context, term string, limit int) (steps []Step, err error) {
	err = c.call(ctx, http.MethodGet, "trace?"+url.Values{"q": {term}, "limit": {strconv.Itoa(limit)}}.Encode(), nil, &steps)
	return steps, err
}

// DeadLetters returns all dead letters in a state, or in any if it is empty, newest first.
func (c *Conn) DeadLetters(ctx context.Context, state audit.State) ([]DeadLetter, error) {
	query := url.Values{"state": {string(cmp.Or(state, "all"))}}
	return allPages(ctx, c, "dead-letters", query, func(letter DeadLetter) int64 { return letter.ID })
}

// DeadLetter returns one with its original. The audit trail notes that.
func (c *Conn) DeadLetter(ctx context.Context, id int64) (letter WholeLetter, err error) {
	err = c.call(ctx, http.MethodGet, fmt.Sprintf("dead-letters/%d", id), nil, &letter)
	return letter, err
}

// Replay sends a dead letter again, and closes it.
func (c *Conn) Replay(ctx context.Context, id int64, request ReplayRequest) error {
	return c.call(ctx, http.MethodPost, fmt.Sprintf("dead-letters/%d/replay", id), request, new(struct{}))
}

// Discard closes a dead letter without sending it.
func (c *Conn) Discard(ctx context.Context, id int64) error {
	return c.call(ctx, http.MethodPost, fmt.Sprintf("dead-letters/%d/discard", id), nil, new(struct{}))
}

// Reload has the gateway read its configuration again. If that fails, the error has the code [InvalidConfig].
func (c *Conn) Reload(ctx context.Context) (reload Reload, err error) {
	err = c.call(ctx, http.MethodPost, "reload", nil, &reload)
	return reload, err
}

// Backup writes a copy of the store to w. It fails unless all of it came.
func (c *Conn) Backup(ctx context.Context, w io.Writer) (size int64, err error) {
	response, err := c.send(ctx, http.MethodPost, "backup", nil)
	if err != nil {
		return 0, err
	}
	defer response.Body.Close()
	return io.Copy(w, response.Body)
}

func (c *Conn) call(ctx context.Context, method, path string, request, answer any) (err error) {
	ctx, cancel := context.WithTimeout(ctx, callTimeout)
	defer cancel()
	var body []byte
	if request != nil {
		if body, err = json.Marshal(request); err != nil {
			return err
		}
	}
	response, err := c.send(ctx, method, path, body)
	if err != nil {
		return err
	}
	defer response.Body.Close()
	if err := json.NewDecoder(response.Body).Decode(answer); err != nil {
		return fmt.Errorf("reading the answer of %s: %w", c.urls[0], err)
	}
	return nil
}

// send returns only a response with the status 200.
func (c *Conn) send(ctx context.Context, method, path string, body []byte) (*http.Response, error) {
	request, err := http.NewRequestWithContext(ctx, method, c.urls[0]+"/api/"+path, bytes.NewReader(body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+string(c.token))
	request.Header.Set(UserHeader, url.PathEscape(c.user))
	response, err := c.http.Do(request)
	if failure, ok := errors.AsType[*net.OpError](err); ok && failure.Op == "dial" {
		if len(c.urls) == 1 {
			return nil, fmt.Errorf("%w: nothing answers at %s (%w); start it, or look at its log", ErrNotRunning, c.urls[0], failure.Err)
		}
		c.urls = c.urls[1:]
		return c.send(ctx, method, path, body)
	}
	if _, ok := errors.AsType[*tls.CertificateVerificationError](err); ok {
		return nil, fmt.Errorf("what answers at %s does not know the token in data_dir; name the configuration that it runs on, or restart it", c.urls[0])
	}
	if err != nil || response.StatusCode == http.StatusOK {
		return response, err
	}
	defer response.Body.Close()
	var refusal Error
	if json.NewDecoder(response.Body).Decode(&refusal) != nil || refusal.Code == "" {
		return nil, fmt.Errorf("%s answers %d, and not as a gateway's admin listener would; check listen.admin", c.urls[0], response.StatusCode)
	}
	return nil, &refusal
}
