//go:build linux

package e2e

import (
	"testing"

	"ucrigw/internal/test/testenv/mosquitto"
	"ucrigw/internal/test/testenv/proxy"
)

// joinHub makes a station's gateway a client at hub, for that station. A site has one hub at most.
func (w *world) joinHub(hub *site, station *party) {
	if hub.Link == nil {
		hub.Link = proxy.Start(w.t, hub.address)
	}
	station.site.Hub, hub.Guests = hub, append(hub.Guests, station)
}

func throughHub(l *lane) bool { return l.from.site.Hub == l.to.site || l.to.site.Hub == l.from.site }

func TestSIGKILLLosesNothingThroughAHub(t *testing.T) {
	t.Parallel()
	broker := mosquitto.Start(t, mosquitto.Options{})
	w := newWorld(t)
	nord, mitte := w.addSite("nord"), w.addSite("mitte")
	coast, kassel := w.addMQTT(nord, "coast", broker.Address), w.addClient(mitte, "kassel")
	w.addClient(nord, "essen")
	for _, name := range []string{"kiel", "husum"} {
		station := w.addStation(coast, name)
		w.joinHub(mitte, station)
		w.addLanes(kassel, station)
	}
	w.start()

	const count = 15
	victims := []*site{nord, mitte, nord, nord}
	for _, victim := range victims {
		w.strike(victim.nodes[0].kill(), count)
		w.catchUp()
	}
	if figures, each := w.conclude(), 2*count*len(victims)*len(mitte.Guests); figures.Delivered != 2*each || figures.ToStations != each {
		t.Errorf("want %d messages each way", each)
	}
}
