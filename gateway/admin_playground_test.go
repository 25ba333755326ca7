package gateway

import (
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

func TestAnEditedCopyNeitherRunsNorReadsOtherFiles(t *testing.T) {
	s, p := newPipeSite(t)
	s.write("private.csv", "key;value\nB3;hidden\n")
	v, running := s.withAdmin().start().visitor().loggedIn(), s.read("nord-mqtt.yaml")
	form := func(mapping string) string {
		return url.Values{"topic": {kielOut}, "payload": {fromKiel("1")}, "mapping": {strings.ReplaceAll(mapping, "\n", "\r\n")}}.Encode()
	}
	edited := strings.Replace(running, "B3: F3", "B3: F4", 1)
	v.submits("/playground", form(edited), "&#34;F4&#34;", "that of your copy")
	v.submits("/playground", form(edited)+"&reset=", "&#34;F3&#34;")
	for _, line := range []string{"extends: gateway.yaml", "extends: private.csv", "extends: absent.yaml"} {
		v.submits("/playground", form(running+"\n"+line), "has mistakes", "only presets and the files", "<b>"+line+"</b>")
	}
	v.submits("/playground", form(strings.Replace(running, "tables:\n", "tables:\n  private: private.csv\n", 1)), "only presets and the files")

	answer := v.want(http.StatusOK, "POST", "/playground", v.csrf()+"&download=&"+form(edited))
	if answer.body != edited || answer.header.Get("Content-Disposition") != "attachment; filename=nord-mqtt.yaml" {
		t.Errorf("the download is %v\n%s", answer.header, answer.body)
	}
	p.deliver(onKiel(fromKiel("2")))
	s.expect("classifications", "[F3]")
	if s.read("nord-mqtt.yaml") != running {
		t.Error("the file has changed")
	}
}

func TestAnAdministratorMendsACopyOfTheMappingInChromium(t *testing.T) {
	s, _ := newPipeSite(t)
	b := startBrowser(t)
	s.withAdmin().start()
	b.goes(chromedp.Navigate(s.URLs().Admin + "/playground"))
	b.goes(chromedp.SendKeys(chromedp.CSS("[name=username]"), "root"), chromedp.KeyEvent(kb.Tab+"sesam"+kb.Enter))

	payload := strings.Replace(fromKiel("4711"), `"stichwort"`, `"zusatz": "<img src=x>", "stichwrt"`, 1)
	b.evaluate(`document.querySelector("[name=topic]").value = ` + strconv.Quote(kielOut))
	b.evaluate(`document.querySelector("[name=payload]").value = ` + strconv.Quote(payload))
	b.presses("#try")
	b.shows("Translates", "msg.stichwort Perhaps you mean msg.stichwrt", `msg.zusatz "<img src=x>"`, "← msg.zeit")
	if got := b.evaluate(`document.querySelectorAll("main img, #reset").length`); got != "0" {
		t.Errorf("the payload has changed the page, or the untouched mapping counts as edited: %s", got)
	}

	edit := func(old, replacement string) {
		b.evaluate(`(t => t.value = t.value.replace(` + strconv.Quote(old) + `, ` + strconv.Quote(replacement) + `))(document.querySelector("[name=mapping]"))`)
		b.presses("#try")
	}
	edit("msg.stichwort", "mgs.stichwrt")
	b.shows("Your copy has mistakes", `unknown variable "mgs"`)
	edit("mgs.", "msg.")
	b.shows("that of your copy", `"F3"`, "← msg.stichwrt")
	b.presses("#reset")
	b.shows("Perhaps you mean")
	b.presses("#language")
	b.shows("Eine Kopie des Mappings bearbeiten", "Mapping herunterladen")
}
