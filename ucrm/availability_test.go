package ucrm_test

import (
	"strings"
	"testing"
	"time"

	"ucrigw/ucrm/ucri"
)

func updates(n *node) []ucri.AvailabilityUpdate {
	return each(n.got(ucri.AvailabilityType()), func(e ucri.Envelope) ucri.AvailabilityUpdate { return decode[ucri.AvailabilityUpdate](e.Payload.Data) })
}

func TestAClientIsOnlineUntilAMinuteAfterItsLastReceive(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).start()
		u := n.client(fire)
		u.send(note(fire, rescue, "sending is no sign of listening"))
		w.same("never seen", u.record(fire).Status, "offline")
		poll := background(func() reply { return u.poll(30) })
		w.pass(0)
		w.same("during its first call", u.record(fire).Status, "online")
		poll()
		for range 4 {
			u.poll(30)
			w.same("while it polls", u.record(fire).Status, "online")
		}
		u.poll(0)
		w.pass(59 * time.Second)
		w.same("after 59 seconds", u.record(fire).Status, "online")
		w.pass(2 * time.Second)
		w.same("after 61", u.record(fire).Status, "offline")
		u.poll(0)
		w.same("at its next call", u.record(fire).Status, "online")
		w.same("the UCRM itself", u.record(north).Status, "online")
	})
}

func TestEachChangeOfAvailabilityGoesToEveryPeerAndNoClient(t *testing.T) {
	simulate(t, func(w *world) {
		n, s, third := w.startThree()
		u := n.client(fire)
		for _, status := range []string{"online", "offline"} {
			if status == "online" {
				u.poll(0)
				w.pass(0)
			} else {
				w.pass(61 * time.Second)
			}
			w.same("at south", s.client(police).record(fire).Status, status)
			w.same("at west", third.client(coast).record(fire).Status, status)
		}
		w.same("updates at south", updates(s), "[{1.1.1 online} {1.1.1 offline}]")
		w.same("updates at west", updates(third), "[{1.1.1 online} {1.1.1 offline}]")

		s.peer(north).send(availability(north, police, fire, ucri.Unknown).signed(keys()[north]))
		w.same("addressed to a client, it still counts", s.client(police).record(fire).Status, "unknown")
		w.same("but is not passed on", s.client(police).poll(0), 204)
	})
}

func TestAPeerThatWasDownGetsOnlyTheLatestAvailability(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		s.stop()
		n.client(fire).poll(0)
		w.pass(61 * time.Second)
		n.client(rescue).poll(0)
		n.restart()
		w.start(s)
		w.same("updates", updates(s), "[{1.1.1 offline} {1.1.2 online}]")
	})
}

func TestARefusedUpdateDoesNotHoldUpTheNext(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.startPair()
		s.misbehave(answering("/messaging/send", 400, `{"code":470,"reason":"x"}`))
		n.client(fire).poll(0)
		n.client(rescue).poll(0)
		w.pass(30 * time.Second)
		w.same("updates", updates(s), "[{1.1.1 online} {1.1.2 online}]")
		w.same("warnings", strings.Count(n.log.String(), "refused an availability update"), 2)
	})
}
