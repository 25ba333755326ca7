package gateway

import (
	"encoding/csv"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/client"
)

func read[Answer any](v *visitor, path string) (answer Answer) {
	v.t.Helper()
	v.check(json.Unmarshal([]byte(v.sees(path).body), &answer))
	return answer
}

// numbers pages through a search, and returns the numbers of all that is no receipt.
func (v *visitor) numbers(query string) (numbers []string) {
	v.t.Helper()
	for before := ""; ; {
		page := read[adminapi.MessagePage](v, "/api/messages?limit=7&"+query+"&before="+before)
		for _, message := range page.Messages {
			if message.RefMessageID == "" {
				numbers = append(numbers, message.Reference)
			}
		}
		if before = page.Next; before == "" {
			return numbers
		}
	}
}

// listedSite has 60 incidents from Kiel, of which the first has arrived and every twentieth is a dead letter. It returns their numbers, newest first.
func listedSite(t *testing.T) (*site, *pipe, []string) {
	s, p := newPipeSite(t)
	s.withAdmin().start()
	var numbers []string
	for i := range 60 {
		number, incident := fmt.Sprintf("2026-%06d", 4700+i), fromKiel
		if i%20 == 19 {
			incident = stuck
		}
		p.deliver(onKiel(incident(number)))
		numbers = slices.Insert(numbers, 0, number)
	}
	s.receive()
	return s, p, numbers
}

func TestMessagesArePagedFilteredAndExported(t *testing.T) {
	s, p, all := listedSite(t)
	v, dead := s.loggedInAs("root", "sesam"), []string{"2026-004759", "2026-004739", "2026-004719"}
	today, later := time.Now().Format(time.DateOnly), url.QueryEscape(time.Now().Add(time.Hour).Format(time.RFC3339))
	for query, want := range map[string][]string{
		"":                             all,
		"q=4711":                       {"2026-004711"},
		"q=-00475&state=dead_letter":   dead[:1],
		"q=47_1":                       nil,
		"q=%25":                        nil,
		"q=KIEL":                       all,
		"state=dead_letter":            dead,
		"state=delivered":              all[59:],
		"state=expired":                nil,
		"sender=LST-KI&network=nord":   all,
		"sender=essen":                 nil,
		"q=4719&destination=ELS+Essen": nil,
		"q=4718&destination=ELS+Essen": {"2026-004718"},
		"sender=" + string(kielOID):    all,
		"until=" + today:               all,
		"until=2020-01-01T10:00":       nil,
		"since=" + later:               nil,
	} {
		if got := v.numbers(query); !slices.Equal(got, want) {
			t.Errorf("%s finds %q, want %q", query, got, want)
		}
	}
	for _, query := range []string{"state=lost", "sender=Atlantis", "network=sued", "since=yesterday", "before=7", "q=%00"} {
		parameter, _, _ := strings.Cut(query, "=")
		v.want(http.StatusBadRequest, "GET", "/api/messages?"+query, "", parameter+": ")
		v.want(http.StatusBadRequest, "GET", "/messages?"+query, "", `role="alert"`)
	}
	if steps := must(s.commands().Trace(t.Context(), "4711", 10)); len(steps) != 1 || steps[0].Reference != "2026-004711" {
		t.Errorf("the trace of 4711 is %+v", steps)
	}

	p.deliver(onKiel(fromKiel(`=HYPERLINK("x")`)), onKiel(fromKiel("004711")))
	file, hasMark := strings.CutPrefix(v.sees("/messages.csv?state=waiting&destination=essen&lang=de").body, "\uFEFF")
	reader := csv.NewReader(strings.NewReader(file))
	reader.Comma = ';'
	if rows := must(reader.ReadAll()); !hasMark || len(rows) != 1+56+2 || rows[1][2] != "'004711" || rows[2][2] != `'=HYPERLINK("x")` || rows[3][2] != "2026-004758" {
		t.Errorf("the export is %s", file)
	}

	history := read[adminapi.History](v, "/api/traffic")
	for _, periods := range [][]adminapi.Period{history.Day, history.Week} {
		var sum adminapi.Period
		for _, period := range periods {
			sum.Delivered, sum.DeadLetters, sum.MaxDelay = sum.Delivered+period.Delivered, sum.DeadLetters+period.DeadLetters, sum.MaxDelay+period.MaxDelay
		}
		if sum.Delivered != 1 || sum.DeadLetters != 3 || sum.MaxDelay <= 0 {
			t.Errorf("the traffic amounts to %+v", sum)
		}
	}
}

func TestFindingAMessageOnAPhoneInChromium(t *testing.T) {
	s, _, _ := listedSite(t)
	b := startBrowser(t)
	b.goes(chromedp.EmulateViewport(390, 800), chromedp.Navigate(must(s.LoginURL())))
	b.presses(`nav a[href="/messages"]`)
	b.shows("2026-004759")
	b.presses("#older")
	b.shows("2026-004700", "Newest")
	b.goes(chromedp.SendKeys(chromedp.CSS("[name=q]"), "4711"+kb.Enter))
	b.shows("1 message for", "2026-004711")
	b.goes(chromedp.Navigate(s.URLs().Admin + "/messages?sender=kiel&lang=de"))
	b.evaluate(`document.querySelector("[name=state]").value = "dead_letter"`)
	b.presses("#filter")
	if got := b.evaluate(`document.querySelectorAll(".message").length`); got != "3" {
		t.Errorf("the filter leaves %s messages", got)
	}
	b.presses(`nav a[href="/traffic"]`)
	b.shows("insgesamt 3")
	if got := b.evaluate(`[...document.querySelectorAll("#day .failed rect")].some((bar) => bar.getBBox().height > 10)`); got != "true" {
		t.Error("the graph of failures has no bar")
	}

	const overflowing = `[document.documentElement, ...document.querySelectorAll(".card, .note")].filter((e) => e.scrollWidth > e.clientWidth).map((e) => e.className || e.tagName)`
	for _, path := range []string{"/", "/messages?q=4719&sender=kiel", "/dead-letters", "/dead-letters/1", "/traffic", "/addresses", "/playground", "/audit"} {
		b.goes(chromedp.Navigate(s.URLs().Admin + path))
		if got := b.evaluate(overflowing); got != "" {
			t.Errorf("%s is too wide for 390 px: %s", path, got)
		}
	}
}

func TestAReplayWarnsFirstAndTellsTheStationAfter(t *testing.T) {
	s, p := newPipeSite(t)
	v := s.withAdmin().start().loggedInAs("root", "sesam")
	told := func(number, code string) {
		t.Helper()
		p.expect("typ", "QUITTUNG", "bezug", number, "code", code)
	}
	for _, number := range []string{"4711", "4712"} {
		p.deliver(onKiel(stuck(number)))
		told(number, "502")
	}
	p.deliver(onKiel("unreadable"))
	s.learnAddress()
	if letters := read[[]adminapi.DeadLetter](v, "/api/dead-letters"); letters[0].SenderTold || !letters[1].SenderTold {
		t.Errorf("the dead letters are %+v", letters)
	}

	v.submits("/dead-letters/replay", "id=1&warn=yes", "The sender was already told", "Yes, send now")
	v.submits("/dead-letters/replay", "id=1", "on its way again", "gets a new receipt")
	s.expect("internalId", "4711")
	told("4711", "200")
	v.want(http.StatusOK, "POST", "/api/dead-letters/2/replay", "", `"warning":"the sender of dead letter 2 was already told`)
	s.expect("internalId", "4712")
	told("4712", "200")
}

func TestTheUsualCausesHaveACodeAndAGermanText(t *testing.T) {
	s, p := newPipeSite(t)
	v := s.withAdmin().start().loggedInAs("root", "sesam")
	v.header.Set("Accept-Language", "de")
	for want, payload := range map[adminapi.Cause]string{
		"unknown_address": stuck("1"),
		"unreadable":      "{",
		"no_rule":         `{"typ":"NEU"}`,
		"bad_time":        strings.Replace(fromKiel("2"), "04.07.2026", "gestern", 1),
		"too_large":       strings.Repeat(" ", 2<<20),
	} {
		p.deliver(onKiel(payload))
		if letter := read[[]adminapi.DeadLetter](v, "/api/dead-letters")[0]; letter.Code != want {
			t.Errorf("%q has the code %q, want %s", letter.Reason, letter.Code, want)
		}
		v.sees("/dead-letters", want.Text(adminapi.German))
	}
	v.sees("/messages?q=1", "Das Mapping kennt diese Adresse nicht")
}

func TestAClientsFailingLoginIsShownAsSuch(t *testing.T) {
	s := newSite(t)
	v := s.withAdmin().start().loggedInAs("root", "sesam")
	stale := must(client.New(client.Config{URL: s.URLs().Client, Username: "essen", Password: "veraltet"}))
	defer stale.Close()
	if _, err := stale.Participant(t.Context(), essenOID); err == nil {
		t.Fatal("a wrong password was taken")
	}
	v.sees("/", "ELS Essen cannot log in", "127.0.0.1")
	v.sees("/?lang=de", "ELS Essen kann sich nicht anmelden", "Anmeldung abgelehnt")
	v.sees("/api/status", `"cause_code":"client_login_fails"`)

	must(s.essen.Participant(t.Context(), essenOID))
	testenv.Eventually(t, "the finding is gone", func() bool { return !strings.Contains(v.sees("/api/status").body, "login_fails") })
}
