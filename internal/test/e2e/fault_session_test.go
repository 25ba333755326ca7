//go:build linux

package e2e

import (
	"sync"

	paho "github.com/eclipse/paho.mqtt.golang"
)

// loseSession has the broker at address forget the gateway while that is down. The
// gateway must say so, and subscribe again. The stations keep quiet until it has,
// since the broker would drop what they send.
func (w *world) loseSession(n *network, address string) fault {
	gateway, resume := n.site.nodes[0], sync.OnceFunc(n.quiet.Unlock)
	var lostBefore int
	return downtime("MQTT session lost", func() {
		w.drain(n)
		n.quiet.Lock()
		w.t.Cleanup(resume)
		lostBefore = gateway.sessionsLost()
		pick(w.random, gateway.Stop, gateway.Kill)()
		cleaner := paho.NewClient(paho.NewClientOptions().AddBroker("tcp://" + address).SetClientID("ucrigw-" + n.Name).SetCleanSession(true))
		w.must(outcome(w.t.Context(), cleaner.Connect()))
		cleaner.Disconnect(100)
	}, func() {
		gateway.Start()
		gateway.awaitConnected()
		w.require("the status tells of the lost session", func() bool { return gateway.sessionsLost() > lostBefore })
		resume()
	}, n.site.carries)
}

// drain returns once the gateway has stored all that a network's stations have sent.
// A message that is meant to fail never arrives, so it is followed by one that does.
func (w *world) drain(n *network) {
	w.catchUp()
	mishaps := w.mishaps
	w.mishaps = false
	w.releaseOn(1, func(l *lane) bool { return l.from.network == n })
	w.catchUp()
	w.mishaps = mishaps
}

func (n *node) sessionsLost() (count int) {
	n.world.require("the gateway tells its status", func() bool {
		status := n.status()
		if status != nil {
			count = status.Losses.SessionsLost.Count
		}
		return status != nil
	})
	return count
}
