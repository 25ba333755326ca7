package gateway

import (
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"ucrigw/adapters"
	"ucrigw/ucrm/audit"
)

func TestAnOperatorHandlesALossAndReloadsInChromium(t *testing.T) {
	s, p := newPipeSite(t)
	b := startBrowser(t)
	h := s.asHook(p)
	s.withAdmin().start()
	(<-h.gateways).Notify(adapters.Notice{Kind: adapters.SessionLost, Detail: "the broker was replaced"})

	b.goes(chromedp.Navigate(must(s.LoginURL())))
	b.awaits("1 broker session was lost")
	b.presses(`.note a[href="/losses"]`)
	b.shows("Network nord", "the broker was replaced")
	b.goes(chromedp.SendKeys(chromedp.CSS("[name=note]"), "nothing selected"+kb.Enter))
	b.shows("nothing has changed")
	b.goes(chromedp.Click(chromedp.CSS("[name=id]")), chromedp.SendKeys(chromedp.CSS("[name=note]"), "Called <b>Kiel</b>"+kb.Enter))
	b.shows("1 loss was marked as handled", "There are no losses here")
	b.presses(`.tabs a[href$="all"]`)
	b.presses("#language")
	b.shows("Erledigt", "Called <b>Kiel</b>")
	if got := s.actors(audit.Handled); len(got) != 1 || got[0] == "" {
		t.Errorf("the audit trail says that %q handled it", got)
	}

	s.edit("gateway.yaml", "name: Gateway Nord", "title: Gateway Süd")
	b.presses(".brand")
	b.presses("#reload")
	b.shows("Das Neuladen ist gescheitert", "title")
	s.edit("gateway.yaml", "title:", "name:")
	b.presses(".brand")
	b.presses("#reload")
	b.shows("neu geladen")
	b.presses(".brand")
	b.shows("Gateway Süd")
}
