//go:build linux

package e2e

import (
	"flag"
	"slices"
	"testing"
	"time"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/kafka"
	"ucrigw/internal/test/testenv/mosquitto"
)

var full = flag.Bool("full", false, "makes the soak its full size")

// hazard is a kind of fault, and how often the full soak has it. The short one has each once.
type hazard struct {
	times int
	fault func() fault
}

// TestSoak needs Go alone. With UCRIGW_REAL=1, and in full, it has real brokers too.
func TestSoak(t *testing.T) {
	t.Parallel()
	w := newWorld(t)
	w.mishaps = true
	nord, sued, hub := w.addRegion()
	hazards := slices.Concat(w.gatewayHazards(nord, sued, hub), w.networkHazards())
	if testenv.Real() || *full {
		hazards = append(hazards, w.addBrokers(nord, sued, hub)...)
	}
	w.start()

	messages := 3000
	if *full {
		messages = 100_000
	}
	var deck []func() fault
	for _, h := range hazards {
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
		t.Logf("%5.1f s: fault %d of %d: %s", time.Since(began).Seconds(), i+1, len(deck), f.kind)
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

// addRegion adds two gateways and a hub, the networks that need no broker, and a lane for each kind of way through them.
func (w *world) addRegion() (nord, sued, hub *site) {
	nord, sued, hub = w.addSite("nord"), w.addSite("sued"), w.addSite("mitte")
	w.makePeers(nord, sued)
	essen, ulm, kassel := w.addClient(nord, "essen"), w.addClient(sued, "ulm"), w.addClient(hub, "kassel")
	wismar := w.addStation(w.addHTTP(nord, "bay"), "wismar")
	dachau := w.addStation(w.addMail(sued, "moor"), "dachau")
	lindau := w.addStation(w.addFolder(sued, "lake"), "lindau")

	w.addLanes(essen, w.addClient(nord, "bochum"))
	w.addLanes(essen, ulm)
	w.addLanes(essen, w.addUCRI1(nord, "old", "emden"))
	w.addLanes(ulm, dachau)
	w.addLanes(wismar, lindau)
	w.joinHub(hub, wismar)
	w.addLanes(kassel, wismar)
	for _, s := range []*site{nord, sued} {
		asleep := w.addClient(s, "asleep"+s.Name)
		asleep.absent = true
		w.addLane(essen, asleep)
	}
	return nord, sued, hub
}

func (w *world) gatewayHazards(nord, sued, hub *site) []hazard {
	anySite := func() *site { return pick(w.random, nord, sued) }
	anyNode := func() *node { return anySite().nodes[0] }
	hazards := []hazard{
		{44, func() fault { return anyNode().kill() }},
		{8, func() fault { return anyNode().restart() }},
		{6, func() fault { return anyNode().freeze() }},
		{18, func() fault { return anyNode().fillDisk() }},
		{14, func() fault { return anyNode().reload() }},
		{3, func() fault { return anyNode().restore(pick(w.random, byCommand, byHand)) }},
		{4, func() fault { return anyNode().stepClock() }},
		{10, func() fault { return w.garbage(anySite()) }},
		{8, func() fault { return w.oldMessages(anySite()) }},
		{8, func() fault { return w.poison(tooLarge) }},
		{4, func() fault { return w.flood(anySite()) }},
		{6, func() fault { return w.hang("link to the peer hangs", anySite().Link, betweenPeers) }},
		{4, func() fault { return w.hang("link to the hub hangs", hub.Link, throughHub) }},
		{6, func() fault {
			f := hub.nodes[0].kill()
			f.kind = "hub killed"
			return f
		}},
	}
	if *full {
		hazards = append(hazards, hazard{1, func() fault { return w.poison(forbidden) }})
	}
	return hazards
}

// networkHazards are those of the networks that the world has so far.
func (w *world) networkHazards() (hazards []hazard) {
	for _, s := range w.sites {
		for _, n := range s.Networks {
			hazards = append(hazards, hazard{4, func() fault { return downtime(n.Type+" network away", n.down, n.up, n.carries) }})
			if len(n.links) > 0 {
				hazards = append(hazards, hazard{3, func() fault { return w.hangNetwork(n) }})
			}
		}
	}
	return hazards
}

func (w *world) hangNetwork(n *network) fault {
	return w.hang("link to "+n.Type+" hangs", pick(w.random, n.links...), n.carries)
}

// addBrokers adds networks on Mosquitto and Kafka to the region, and returns their hazards.
func (w *world) addBrokers(nord, sued, hub *site) []hazard {
	mqttBroker, kafkaBroker := mosquitto.Start(w.t, mosquitto.Options{}), kafka.Start(w.t, kafka.Options{})
	coast, alps := w.addMQTT(nord, "coast", mqttBroker.Address), w.addMQTT(sued, "alps", mqttBroker.Address)
	heath, _ := w.addKafka(nord, "heath", kafkaBroker)
	essen, ulm, kassel := nord.Clients[0], sued.Clients[0], hub.Clients[0]
	kiel, kempten := w.addStation(coast, "kiel"), w.addStation(alps, "kempten")

	w.addLanes(essen, kiel)
	w.addLanes(essen, w.addStation(heath, "celle"))
	w.addLanes(ulm, kempten)
	w.addLanes(ulm, w.addStation(coast, "husum"))
	w.addLanes(kiel, w.addStation(heath, "soltau"))
	w.addLanes(kempten, w.addStation(heath, "uelzen"))
	for _, station := range []*party{kiel, w.addStation(heath, "verden")} {
		w.joinHub(hub, station)
		w.addLanes(kassel, station)
	}

	anyMQTT := func() *network { return pick(w.random, coast, alps) }
	return []hazard{
		// Killed, Mosquitto would itself lose what it has confirmed.
		{10, func() fault { return downtime("Mosquitto restarted", mqttBroker.Stop, mqttBroker.Start, over("mqtt")) }},
		{3, func() fault { return downtime("Kafka killed", kafkaBroker.Kill, kafkaBroker.Start, over("kafka")) }},
		{6, func() fault { return w.hangNetwork(anyMQTT()) }},
		{6, func() fault { return w.hangNetwork(heath) }},
		{4, func() fault { return w.loseSession(anyMQTT(), mqttBroker.Address) }},
	}
}
