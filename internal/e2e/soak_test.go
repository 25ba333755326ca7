//go:build linux

package e2e

import (
	"flag"
	"slices"
	"testing"
	"time"

	"ucrigw/internal/testenv/kafka"
	"ucrigw/internal/testenv/mosquitto"
)

var full = flag.Bool("full", false, "makes the soak its full size")

// hazard is a kind of fault, and how often the full soak has it. The short one has each once.
type hazard struct {
	times int
	fault func() fault
}

func TestSoak(t *testing.T) {
	t.Parallel()
	mqttBroker, kafkaBroker := mosquitto.Start(t, mosquitto.Options{}), kafka.Start(t, kafka.Options{})
	w := newWorld(t)
	w.mishaps = true
	w.addRegion(mqttBroker, kafkaBroker)
	w.start()

	messages := 3000
	if *full {
		messages = 100_000
	}
	var deck []func() fault
	for _, h := range w.hazards(mqttBroker, kafkaBroker) {
		if !*full {
			h.times = 1
		}
		deck = append(deck, slices.Repeat([]func() fault{h.fault}, h.times)...)
	}
	w.random.Shuffle(len(deck), func(i, j int) { deck[i], deck[j] = deck[j], deck[i] })

	began, struck := time.Now(), map[string]int{}
	busyLanes := len(slices.DeleteFunc(slices.Clone(w.lanes), func(l *lane) bool { return l.to.absent }))
	for i, draw := range deck {
		f := draw()
		t.Logf("%4.0f s: fault %d of %d: %s", time.Since(began).Seconds(), i+1, len(deck), f.kind)
		w.strike(f, messages/(2*len(deck)*busyLanes)+1)
		struck[f.kind]++
		// Otherwise the next fault hits the recovery from this one.
		if w.random.IntN(3) > 0 {
			w.catchUp()
		}
	}
	figures := w.conclude()
	t.Logf("%d faults in %s: %v", len(deck), time.Since(began).Round(time.Second), struck)
	if w.released < messages || min(figures.Expired, figures.DeadLettered, figures.Garbage, figures.Refusals, figures.Filtered) == 0 {
		t.Errorf("want %d messages, and some of each fate", messages)
	}
}

// addRegion adds two gateways and a hub, and a lane for each kind of way through them.
func (w *world) addRegion(mqttBroker *mosquitto.Server, kafkaBroker *kafka.Server) {
	nord, sued := w.addSite("nord"), w.addSite("sued")
	w.makePeers(nord, sued)
	coast, alps := w.addMQTT(nord, "coast", mqttBroker.Address), w.addMQTT(sued, "alps", mqttBroker.Address)
	heath, _ := w.addKafka(nord, "heath", kafkaBroker)
	essen, ulm := w.addClient(nord, "essen"), w.addClient(sued, "ulm")
	kiel, kempten := w.addStation(coast, "kiel"), w.addStation(alps, "kempten")

	w.addLanes(essen, w.addClient(nord, "bochum"))
	w.addLanes(essen, ulm)
	w.addLanes(essen, kiel)
	w.addLanes(essen, w.addStation(heath, "celle"))
	w.addLanes(ulm, kempten)
	w.addLanes(ulm, w.addStation(coast, "husum"))
	w.addLanes(kiel, w.addStation(heath, "soltau"))
	w.addLanes(kempten, w.addStation(heath, "uelzen"))
	for _, s := range w.sites {
		asleep := w.addClient(s, "asleep"+s.Name)
		asleep.absent = true
		w.addLane(essen, asleep)
	}

	mitte := w.addSite("mitte")
	kassel := w.addClient(mitte, "kassel")
	for _, station := range []*party{kiel, w.addStation(heath, "verden")} {
		w.joinHub(mitte, station)
		w.addLanes(kassel, station)
	}
}

func (w *world) hazards(mqttBroker *mosquitto.Server, kafkaBroker *kafka.Server) []hazard {
	hub := w.sites[0].Hub
	anySite := func() *site { return pick(w.random, w.sites[0], w.sites[0].Peer) }
	anyNode := func() *node { return anySite().nodes[0] }
	hangNetwork := func(kind string) func() fault {
		return func() fault {
			all := slices.Concat(w.sites[0].Networks, w.sites[1].Networks)
			n := pick(w.random, slices.DeleteFunc(all, func(n *network) bool { return n.Type != kind })...)
			return w.hang("link to "+kind+" hangs", n.link, n.carries)
		}
	}
	return []hazard{
		{56, func() fault { return anyNode().kill() }},
		{12, func() fault { return anyNode().restart() }},
		{10, func() fault { return anyNode().freeze() }},
		{24, func() fault { return anyNode().fillDisk() }},
		{20, func() fault { return anyNode().reload() }},
		{6, func() fault { return anyNode().restore(pick(w.random, byCommand, byHand)) }},
		{14, func() fault { return w.garbage(anySite()) }},
		{10, func() fault { return w.poison(tooLarge) }},
		{1, func() fault {
			if !*full {
				return w.poison(tooLarge)
			}
			return w.poison(forbidden)
		}},
		{8, func() fault { return w.flood(anySite()) }},
		{8, func() fault { return anyNode().stepClock() }},
		// Killed, Mosquitto would itself lose what it has confirmed.
		{16, func() fault { return downtime("Mosquitto restarted", mqttBroker.Stop, mqttBroker.Start, over("mqtt")) }},
		{6, func() fault { return downtime("Kafka killed", kafkaBroker.Kill, kafkaBroker.Start, over("kafka")) }},
		{14, hangNetwork("mqtt")},
		{14, hangNetwork("kafka")},
		{14, func() fault { return w.hang("link to the peer hangs", anySite().Link, betweenPeers) }},
		{8, func() fault { return w.hang("link to the hub hangs", hub.Link, throughHub) }},
		{10, func() fault {
			f := hub.nodes[0].kill()
			f.kind = "hub killed"
			return f
		}},
	}
}
