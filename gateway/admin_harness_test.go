package gateway

import (
	"io"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"

	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/audit"
)

const (
	adminListener = `  admin: {address: "127.0.0.1:0", plaintext: true}` + "\n"
	// hostileText would run in a browser, clear a terminal, and turn what follows around.
	hostileText = "<img src=x onerror=\"document.title='owned'\"></pre></textarea><script>document.title='owned'</script>\u202e"
)

// withAdmin adds an admin listener, and the admin "root".
func (s *site) withAdmin() *site {
	s.edit("gateway.yaml", "listen:\n", "admins:\n  - {username: root, password: sesam}\nlisten:\n"+adminListener)
	return s
}

// commands connects as the commands do.
func (s *site) commands() *adminapi.Conn {
	location := must(Locate(s.file("gateway.yaml")))
	conn := must(adminapi.Open(location.DataDir, location.AdminURL, "tester"))
	s.t.Cleanup(conn.Close)
	return conn
}

// stuck is an incident to an address that the mapping lacks until learnAddress.
func stuck(number string) string {
	return strings.Replace(legacyIncident("LST-KI", "LST-NEU", number), `"Möwenweg"`, `"`+strings.ReplaceAll(hostileText, `"`, `\"`)+`"`, 1)
}

func (s *site) learnAddress() {
	s.edit("nord-mqtt.yaml", "{address: LST-ESSEN", "{address: LST-NEU")
	s.check(s.Reload())
}

// actors returns who took the steps of one kind.
func (s *site) actors(step audit.Step) []string {
	var actors []string
	for _, entry := range must(s.router.Trace(s.t.Context(), "", 1000)) {
		if entry.Step == step && !strings.HasPrefix(strings.ToLower(entry.Detail), "client") {
			actors = append(actors, entry.Actor)
		}
	}
	return actors
}

// visitor is a plain HTTP client of the admin listener, which keeps cookies and follows no redirect.
type visitor struct {
	*site

	http   *http.Client
	header http.Header
}

type reply struct {
	status int
	header http.Header
	body   string
}

func (s *site) visitor() *visitor {
	client := &http.Client{
		Jar: must(cookiejar.New(nil)), Transport: new(http.Transport),
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	s.t.Cleanup(client.CloseIdleConnections)
	return &visitor{s, client, http.Header{}}
}

func (v *visitor) do(method, path, body string) reply {
	v.t.Helper()
	request := must(http.NewRequestWithContext(v.t.Context(), method, v.URLs().Admin+path, strings.NewReader(body)))
	request.Header = v.header.Clone()
	request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	response, err := v.http.Do(request)
	v.check(err)
	defer response.Body.Close()
	return reply{response.StatusCode, response.Header, string(must(io.ReadAll(response.Body)))}
}

// want requires a status, and each of the texts in the body.
func (v *visitor) want(status int, method, path, body string, texts ...string) reply {
	v.t.Helper()
	got := v.do(method, path, body)
	if got.status != status {
		v.t.Fatalf("%s %s: got %d, want %d\n%s", method, path, got.status, status, got.body)
	}
	for _, text := range texts {
		if !strings.Contains(got.body, text) {
			v.t.Fatalf("%s %s lacks %q:\n%s", method, path, text, got.body)
		}
	}
	return got
}

func (v *visitor) sees(path string, texts ...string) reply {
	v.t.Helper()
	return v.want(http.StatusOK, http.MethodGet, path, "", texts...)
}

func (v *visitor) loggedIn() *visitor {
	v.t.Helper()
	v.want(http.StatusSeeOther, http.MethodPost, "/login", "username=root&password=sesam")
	return v
}

var csrfField = regexp.MustCompile(`name="csrf" value="([^"]+)"`)

func (v *visitor) csrf() string {
	return "csrf=" + url.QueryEscape(csrfField.FindStringSubmatch(v.sees("/audit").body)[1])
}

// submits posts a form of the console with its token.
func (v *visitor) submits(path, form string, texts ...string) {
	v.t.Helper()
	v.want(http.StatusOK, http.MethodPost, path, form+"&"+v.csrf(), texts...)
}

func (v *visitor) withBasic(user, password string) *visitor {
	(&http.Request{Header: v.header}).SetBasicAuth(user, password)
	return v
}
