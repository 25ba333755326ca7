//go:build linux

package e2e

import (
	"testing"

	"ucrigw/internal/test/testenv"
	"ucrigw/internal/test/testenv/kafka"
	"ucrigw/internal/test/testenv/mochi"
	"ucrigw/internal/test/testenv/mosquitto"
)

// Four stations and a client exchange messages in so many rounds, with a fault in each.
const rounds = 10

func (w *world) addFourStations(n *network) {
	essen := w.addClient(n.site, "essen")
	// As Kafka keys, these names fall on all three partitions.
	for _, name := range []string{"kiel", "luebeck", "rendsburg", "husum"} {
		w.addLanes(essen, w.addStation(n, name))
	}
}

func (w *world) strikeEachRound(choose func(round int) fault) {
	w.t.Helper()
	eachWay := 400
	if testenv.Real() {
		eachWay = 2000
	}
	for round := range rounds {
		w.strike(choose(round), eachWay/rounds/len(w.lanes))
		w.catchUp()
	}
	if figures := w.conclude(); figures.Delivered != 2*eachWay || figures.ToStations != eachWay {
		w.t.Errorf("want %d messages each way", eachWay)
	}
}

func TestSIGKILLLosesNothingOnMosquitto(t *testing.T) {
	onlyWithRealServers(t)
	testSIGKILL(t, func(w *world, s *site, name string) *network {
		return w.addMQTT(s, name, mosquitto.Start(t, mosquitto.Options{}).Address)
	})
}

func TestSIGKILLLosesNothingOnHTTP(t *testing.T)    { testSIGKILL(t, (*world).addHTTP) }
func TestSIGKILLLosesNothingOnMail(t *testing.T)    { testSIGKILL(t, (*world).addMail) }
func TestSIGKILLLosesNothingOnFolders(t *testing.T) { testSIGKILL(t, (*world).addFolder) }

func testSIGKILL(t *testing.T, addNetwork func(w *world, s *site, name string) *network) {
	t.Parallel()
	w := newWorld(t)
	nord := w.addSite("nord")
	w.addFourStations(addNetwork(w, nord, "coast"))
	w.start()
	w.strikeEachRound(func(int) fault { return nord.nodes[0].kill() })
}

// The in-process broker hands out queued messages in any order, so order is
// checked only towards the stations.
func TestSIGKILLLosesNothingOnTheInProcessBroker(t *testing.T) {
	t.Parallel()
	broker := mochi.Start(t, mochi.Options{})
	w := newWorld(t)
	nord := w.addSite("nord")
	coast, gateway := w.addMQTT(nord, "coast", broker.Address), nord.nodes[0]
	coast.reorders = true
	w.addFourStations(coast)
	w.start()
	w.strikeEachRound(func(int) fault {
		return downtime("gateway killed", gateway.Kill, func() {
			// This broker drops what is published while it resumes a session.
			coast.quiet.Lock()
			defer coast.quiet.Unlock()
			gateway.Start()
			gateway.awaitConnected()
		}, nord.carries)
	})
}

func TestSIGKILLLosesNothingOnKafka(t *testing.T) {
	onlyWithRealServers(t)
	t.Parallel()
	broker := kafka.Start(t, kafka.Options{})
	w := newWorld(t)
	nord := w.addSite("nord")
	coast, heard := w.addKafka(nord, "coast", broker)
	w.addFourStations(coast)
	w.start()

	brokersRound := w.random.IntN(rounds)
	w.strikeEachRound(func(round int) fault {
		if round == brokersRound {
			return downtime("Kafka killed", broker.Kill, broker.Start, coast.carries)
		}
		return nord.nodes[0].kill()
	})
	for partition := range heard {
		if heard[partition].Load() == 0 {
			t.Errorf("partition %d carried nothing", partition)
		}
	}
}
