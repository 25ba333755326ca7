package gateway

import (
	"context"
	"os/exec"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"ucrigw/internal/test/testenv"
	"ucrigw/ucrm/audit"
)

// browser is a tab of a real Chromium.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func startBrowser(t *testing.T) *browser {
	path, err := exec.LookPath("chromium")
	testenv.Require(t, err == nil, "Chromium (Debian: chromium)")
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU, chromedp.WSURLReadTimeout(testenv.Patience),
		chromedp.Flag("disable-component-update", true), chromedp.Flag("disable-quic", true), chromedp.Flag("no-proxy-server", true),
		chromedp.Flag("accept-lang", "en"),
		// It can reach nothing but this machine.
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"))
	ctx, cancel := context.WithTimeout(context.Background(), 3*testenv.Patience)
	t.Cleanup(cancel)
	ctx, stopProcess := chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(stopProcess)
	ctx, closeTab := chromedp.NewContext(ctx)
	t.Cleanup(closeTab)
	return &browser{t, ctx}
}

// goes takes steps that lead to a new page.
func (b *browser) goes(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	if _, err := chromedp.RunResponse(b.ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

// presses uses a link or a button by keyboard.
func (b *browser) presses(selector string) {
	b.t.Helper()
	b.goes(chromedp.Focus(chromedp.CSS(selector)), chromedp.KeyEvent(kb.Enter))
}

func (b *browser) evaluate(script string) string {
	b.t.Helper()
	text, err := chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+script+")"))
	if err != nil {
		b.t.Fatal(err)
	}
	return text
}

func (b *browser) shows(texts ...string) {
	b.t.Helper()
	page := b.evaluate("document.body.innerText")
	for _, text := range texts {
		if !strings.Contains(page, text) {
			b.t.Fatalf("%s does not show %q:\n%s", b.evaluate("location"), text, page)
		}
	}
}

func (b *browser) awaits(text string) {
	b.t.Helper()
	testenv.Eventually(b.t, "the page shows "+text, func() bool { return strings.Contains(b.evaluate("document.body.innerText"), text) })
}

func TestAnOperatorRescuesAnIncidentInChromium(t *testing.T) {
	s, p := newPipeSite(t)
	b := startBrowser(t)
	s.withAdmin().start()

	b.goes(chromedp.Navigate(s.URLs().Admin))
	b.goes(chromedp.SendKeys(chromedp.CSS("[name=username]"), "root"), chromedp.KeyEvent(kb.Tab+"sesam"+kb.Enter))
	b.shows("Gateway Nord", "Verbund Nord", "ELS Essen")
	p.deliver(onKiel(stuck("4711")))
	b.awaits("1 open dead letter needs a decision")

	b.goes(chromedp.SendKeys(chromedp.CSS("[name=q]"), "4711"+kb.Enter))
	b.shows("Became a dead letter", "Leitstelle Kiel")
	b.presses(".timeline a")
	b.shows("LST-NEU", `<script>document.title='owned'</script>\u202e`, "Fails")
	if got := b.evaluate(`[document.title, document.querySelectorAll("main img, main script").length]`); got != "Dead letter · Gateway Nord,0" {
		t.Errorf("the payload has changed the page: %s", got)
	}
	// The policy is the second line of defence, should escaping ever fail.
	if got := b.evaluate(`(document.body.append(Object.assign(document.createElement("script"), {text: "window.ran = true"})), window.ran)`); got != "undefined" {
		t.Error("the browser ran an inline script")
	}

	b.presses(`a[href^="/playground?letter"]`)
	b.presses("#try")
	b.shows("Fails", "LST-NEU")
	b.goes(chromedp.Navigate(s.URLs().Admin + "/dead-letters/1"))
	b.presses("#replay")
	b.shows("still fails")

	s.learnAddress()
	b.presses(`.outcome a[href="/dead-letters/1"]`)
	b.shows("Translates", "The sender was already told")
	b.presses("#replay")
	b.shows("on its way again")
	if data := s.expect("internalId", "4711").Payload.Data; !strings.Contains(field(data, "missionLocation"), hostileText) {
		t.Errorf("the street has changed: %s", data)
	}
	b.presses(`.outcome a[href^="/messages"]`)
	b.shows("Became a dead letter", "Viewed", "Replayed", "Accepted", "Delivered")
	if got := s.actors(audit.Replayed); len(got) != 1 || got[0] != "root" {
		t.Errorf("the audit trail says that %q replayed it", got)
	}

	b.presses("#language")
	b.presses(".brand")
	b.shows("Übersicht", "Bereit")
	s.halt()
	b.awaits("Das Gateway antwortet nicht")
}
