package ucrm_test

import (
	stdjson "encoding/json"
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/google/uuid"

	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

func TestSendFillsInWhatIsMissing(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).start()
		bare := note(fire, rescue, "x").with("messageId", nil).with("sentDate", nil).with("timeout", nil).with("ack", nil)
		first, second := decode[ucri.Envelope](n.client(fire).try(bare).body), decode[ucri.Envelope](n.client(fire).try(bare).body)
		w.ok(uuid.Validate(first.MessageID))
		w.same("defaults", fmt.Sprint(first.Timeout, " ", first.Ack, " ", time.Since(first.SentDate.Time)), "3600 NONE 0s")
		received := n.client(rescue).await(2)
		w.same("the first", received[0].Sent(), first)
		w.same("the second", received[1].Sent(), second)
	})
}

func TestAMessageTravelsUnchanged(t *testing.T) {
	simulate(t, func(w *world) {
		n, s := w.pair()
		s.start()
		u := n.start().client(fire)
		w.pass(0)
		const data = `"{ \"notifications\": [{\"message\": \"Stra\\u00dfe <\u00e4> \/ 🚑\", \"timestamp\": \"2026-07-04T10:05:08\"}],\r\n\"sharedIncidentId\": \"` + incidentID + `\"}"`
		given := []string{
			`"messageId":"ABCDEF00-0000-4000-8000-000000000000"`, `"sentDate":"2026-07-04T12:05:08.120+02:00"`, `"ack":"NACK"`,
			`"description":"ü"`, `"tags":["a", "b"]`, `"signature":"not checked here"`, `"priority":{"level": 1.50e0}`, `"source":"1.1.1"`,
		}
		for to, at := range map[ucri.OID]*node{rescue: n, police: s} {
			echo := u.try(`{` + strings.Join(given, ",") + `,"timeout":60.0,"destinations":["` + string(to) + `"],"payload":{"appId":"notification_text",
				"appVersion":"1.0","schemaId":"notification","contentType":"application/json","data":` + data + `,"later":true}}`)
			received := at.client(to).poll(5)
			for _, part := range append(given, `"data":`+data, `"later":true`, `"timeout":60`) {
				w.contains("the answer", string(echo.body), part)
				w.contains("the received item", string(received.body), part)
			}
			w.contains("the received item", string(received.body), `"destination":"`+string(to)+`"`)
			w.same("it has destinations", strings.Contains(string(received.body), "destinations"), false)
		}
	})
}

func TestATimeWithoutAZoneIsUTC(t *testing.T) {
	simulate(t, func(w *world) {
		u := w.newNode(north).start().client(fire)
		w.contains("the answer", string(u.try(note(fire, rescue, "x").with("sentDate", "2026-07-04T10:05:08.5")).body), `"2026-07-04T10:05:08.5Z"`)
	})
}

func TestAnUnknownFieldCannotPassForARealOne(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).start()
		m := note(fire, rescue, "checked")
		payload := strings.TrimSuffix(m["payload"].(message).text(), "}") + `,"Data":"unchecked"}`
		w.same("send", n.client(fire).try(strings.TrimSuffix(m.with("payload", nil).text(), "}")+`,"payload":`+payload+
			`,"Source":"1.1","sequenceId":98,"SequenceId":99,"destination":"9.8","DESTINATION":"9.9","MessageID":"x","Payload":{"data":"unchecked"}}`), 200)

		// Like many others, this reader ignores case and lets the last name win.
		var read struct {
			Messages []struct {
				MessageID, Source, Destination string
				SequenceID                     int
				Payload                        struct{ Data string }
			}
		}
		w.ok(stdjson.Unmarshal(n.client(rescue).poll(0).body, &read))
		w.same("as read", read.Messages, fmt.Sprintf("[{%s 1.1.1 1.1.2 1 {%s}}]", m.id(), noteData("checked")))
	})
}

func TestSequenceIDsRiseAndAreNeverReused(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).start()
		sender, recipient := n.client(fire), n.client(rescue)
		for _, to := range []ucri.OID{rescue, fire, rescue} {
			sender.send(note(fire, to, "x"))
		}
		first := recipient.poll(0)
		w.same("the recipient's", sequence(first.messages()), "[1 2]")
		w.same("the sender's own", sequence(sender.take()), "[1]")
		n.restart()
		w.same("asked again, after a restart", string(recipient.poll(0).body), string(first.body))
		recipient.take()
		n.restart()
		sender.send(note(fire, rescue, "x"))
		w.same("after the queue was empty", sequence(recipient.take()), "[3]")
	})
}

func TestCommitRemovesWhatIsThereUpToItsNumber(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).start()
		sender, recipient := n.client(fire), n.client(rescue)
		w.same("nothing to commit", recipient.commit(100), 204)
		for _, text := range []string{"a", "b", "c"} {
			sender.send(note(fire, rescue, text).acked())
		}
		w.same("a commit of what nobody saw", recipient.commit(3), 204)
		w.same("waiting", gists(recipient.poll(0).messages()), "[a b c]")
		for _, upTo := range []int64{-1, 0, 2, 2, 1} {
			w.same("commit", recipient.commit(upTo), 204)
		}
		w.same("left", gists(recipient.poll(0).messages()), "[c]")
		w.same("receipts", gists(sender.take()), "[200 200]")
		w.same("3.0", recipient.post("/messaging/commit", `{"destination":"1.1.2","sequenceId":3.0}`), 204)
		w.same("left", recipient.poll(0), 204)
	})
}

func TestMaxMessagesIsATotalOldestFirst(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north)
		n.config.Accounts[0].OIDs = []ucri.OID{fire, rescue}
		u := n.start().client(fire)
		for i := range 102 {
			u.send(note(fire, []ucri.OID{rescue, fire, fire}[i%3], fmt.Sprint(i)))
		}
		receive := func(maxMessages any) []string {
			return gists(u.post("/messaging/receive", message{"destinations": []ucri.OID{fire, rescue, fire}}.with("maxMessages", maxMessages)).messages())
		}
		w.same("four", receive(4), "[0 1 2 3]")
		w.same("by default", len(receive(nil)), 100)
		w.same("more than there are", len(receive(1e30)), 102)

		n.config.Limits = ucrm.Limits{MaxReceiveMessages: 3}
		n.reconfigure()
		w.same("past the limit on messages", receive(50), "[0 1 2]")
		n.config.Limits = ucrm.Limits{MaxReceiveBytes: 1}
		n.reconfigure()
		w.same("past the limit on bytes", receive(50), "[0]")
	})
}

func TestALongPollWaitsForAMessageOrItsDelay(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north)
		n.config.Accounts[0].OIDs = []ucri.OID{fire, rescue}
		u := n.start().client(fire)
		receive := func(maxDelay any, want string) time.Duration {
			request := message{"destinations": []ucri.OID{fire, rescue}}.with("maxDelay", maxDelay)
			return timed(func() { w.same("status", u.post("/messaging/receive", request), want) })
		}
		w.same("by default", receive(nil, "204"), "30s")
		w.same("with maxDelay 7", receive(7, "204"), "7s")
		w.same("with maxDelay 0", receive(0, "204"), "0s")

		first := background(func() time.Duration { return receive(30, "200") })
		second := background(func() time.Duration { return receive(30, "200") })
		w.pass(2500 * time.Millisecond)
		u.send(note(fire, rescue, "x"))
		w.same("until a message comes", []time.Duration{first(), second()}, "[2.5s 2.5s]")
		w.same("while one waits", receive(30, "200"), "0s")
	})
}

func TestAMessageExpiresAtItsTimeout(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north).start()
		sender, recipient := n.client(fire), n.client(rescue)
		// Between two runs of the timer, and with a sentDate that must not count.
		w.pass(500 * time.Millisecond)
		short := sender.send(note(fire, rescue, "short").with("timeout", 10).with("sentDate", "1999-12-31T23:59:55Z"))
		sender.send(note(fire, rescue, "long").with("timeout", 60))
		w.pass(10*time.Second - time.Millisecond)
		w.same("just before", gists(recipient.poll(0).messages()), "[short long]")
		w.pass(time.Millisecond)
		w.same("at the timeout", gists(recipient.poll(0).messages()), "[long]")
		w.same("its trail", n.steps(short), "[accepted expired]")

		n.stop()
		w.pass(time.Minute)
		n.start()
		w.same("after it ran out during a stop", recipient.poll(0), 204)
	})
}

func TestAFullQueueShowsInTheStatus(t *testing.T) {
	simulate(t, func(w *world) {
		n := w.newNode(north)
		n.config.Limits.MaxWaiting = 1
		sender := n.start().client(fire)
		sender.send(note(fire, rescue, "fits"))
		w.same("refused", sender.try(note(fire, rescue, "does not")), "500/491")
		w.same("overloads", must(n.Status(w.Context())).Overloads, []string{"too many messages wait for " + string(rescue) + ", so one from " + string(fire) + " was refused"})
	})
}
