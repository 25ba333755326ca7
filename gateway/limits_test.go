package gateway

import (
	"errors"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"ucrigw/ucrm/ucri"
)

func (v *visitor) cookie() string {
	return v.http.Jar.Cookies(must(url.Parse(v.URLs().Admin)))[0].String()
}

func TestALogoutOutlastsARestart(t *testing.T) {
	s := newSite(t).withAdmin().start()
	leaving, staying, copied := s.visitor().loggedIn(), s.visitor().loggedIn(), s.visitor()
	copied.header.Set("Cookie", leaving.cookie())
	leaving.want(http.StatusSeeOther, "POST", "/logout", leaving.csrf())
	s.halt()
	s.start()
	staying.sees("/")
	copied.want(http.StatusSeeOther, "GET", "/", "")
}

func TestALimitThatRefusesIsNamedToSenderAndOperator(t *testing.T) {
	for _, c := range []struct{ old, replacement, want string }{
		{"password: geheim,", "password: geheim, max_send_rate: 1,", "limit of 1 messages a second"},
		{"listen:", "limits: {max_source_bytes: 4KiB, max_waiting_bytes: 3GiB}\nlisten:", "from 1.2.3.4.5.6 wait"},
		{"listen:", "limits: {max_waiting_bytes: 1KiB}\nlisten:", "limit of 1024 waiting bytes"},
	} {
		t.Run(c.want, func(t *testing.T) {
			s := newSite(t).withAdmin()
			s.edit("gateway.yaml", c.old, c.replacement)
			s.start()
			var err error
			for n := 0; err == nil && n < 50; n++ {
				_, err = s.essen.Send(t.Context(), envelope(essenOID, "incident", ucriIncident(n)))
			}
			if refusal, ok := errors.AsType[*ucri.Error](err); !ok || refusal.Code != ucri.CodeInternal || !strings.Contains(refusal.Message, c.want) {
				t.Fatalf("got %v", err)
			}
			s.receive()
			s.visitor().loggedIn().sees("/", c.want)
			s.visitor().sees("/metrics", "ucrigw_overloads 1", "ucrigw_ready 1")
			if !strings.Contains(s.log.String(), c.want) {
				t.Error("the log does not name the limit")
			}
		})
	}
}
