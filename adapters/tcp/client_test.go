package tcp

import (
	"fmt"
	"net"
	"runtime"
	"strings"
	"sync"
	"testing"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
)

func TestEachBreakOfAPermanentConnectionIsAGap(t *testing.T) {
	r, port := startClient(t, "framing: nul", "pager")
	_ = accept(t, port).say("one\x00tw").Close()
	accept(t, port).say("three\x00")
	if got := r.Expect(message("one"), message("tw"), message("three")); got[1].Unreadable == "" {
		t.Error("half a message passes for a whole one")
	}
	r.AwaitNotice(adapters.Gap, "closed the connection")
	expectGaps(t, r, 1)
}

func TestAServerThatClosesAfterEachMessageCausesNoGap(t *testing.T) {
	r, port := startClient(t, "framing: close", "pager")
	messages := harness.Series("pager", "alarm", 30)
	for _, m := range messages {
		_ = accept(t, port).say(string(m.Payload)).Close()
	}
	r.Expect(messages...)
	expectGaps(t, r, 0)
	if strings.Contains(r.Journal(), "has ended") {
		t.Errorf("the state flaps:\n%s", r.Journal())
	}
	_ = port.Close()
	r.AwaitDown("")
	listen(t, port.Addr().String())
	r.AwaitNotice(adapters.Gap, "")
}

// WAS answers a fixed request with its whole list, and need not close.
func TestPolling(t *testing.T) {
	r, port := startClient(t, "framing: until, end: </pdu>, poll: {request: GET, every: 50ms}", "pager")
	accept(t, port).hear("GET").say("<pdu>1").say("</pdu>\n").rest()
	_ = accept(t, port).hear("GET").say("<pdu>2</pdu>").Close()
	second := accept(t, port).hear("GET")
	r.AwaitConnected()
	expectGaps(t, r, 0)

	_ = second.say("<pdu>broken").Close()
	r.AwaitDown("unfinished")
	accept(t, port).hear("GET").say("<pdu>3</pdu>")
	r.AwaitNotice(adapters.Gap, "polling")
	r.Expect(message("<pdu>1</pdu>"), message("<pdu>2</pdu>"), message("<pdu>3</pdu>"))
}

func TestPollingOnAPermanentConnectionFindsItDead(t *testing.T) {
	t.Parallel()
	r, port := startClient(t, "framing: line, connection: permanent, timeout: 1s, poll: {request: LIST, every: 50ms}", "pager")
	server := accept(t, port).hear("LIST\n").say("a\nb\n").hear("LIST\n")
	r.Expect(message("a"), message("b"))
	server.rest()
	r.AwaitDown("does not answer")
}

func TestALateReplyIsNotCreditedToTheNextMessage(t *testing.T) {
	t.Parallel()
	r, port := startClient(t, "framing: line, expect: ACK, expect_reject: NAK*, timeout: 1s")
	slow := accept(t, port)
	result := publish(t, r, "first")
	slow.hear("first\n").rest()
	harness.MustContain(t, <-result, "did not come in time")
	_, _ = slow.Write([]byte("ACK\n"))

	server := accept(t, port)
	go func() {
		_, _ = server.reader.ReadString('\n')
		_, _ = server.Write([]byte("NAK patient Meier\n"))
	}()
	if _, err := r.Try(message("second")); !harness.Refused(err) || strings.Contains(err.Error(), "Meier") {
		t.Errorf("Publish = %v, want a refusal that quotes nothing", err)
	}
}

func TestConcurrentSendersGetTheirOwnReplies(t *testing.T) {
	r, port := startClient(t, `framing: line, expect: "ACK {id}", expect_reject: "NAK {id}", id_pattern: '^(\d+);'`)
	server := accept(t, port)
	go func() {
		for id := 0; ; {
			if _, err := fmt.Fscanf(server.reader, "%d;x\n", &id); err != nil {
				return
			}
			// A reply for another id comes first.
			fmt.Fprintf(server, "ACK %d0\n%s %[1]d\n", id, []string{"ACK", "NAK"}[id%2])
		}
	}()
	var senders sync.WaitGroup
	for id := range 40 {
		senders.Go(func() {
			if _, err := r.Try(message(fmt.Sprint(id, ";x"))); harness.Refused(err) != (id%2 == 1) {
				t.Errorf("message %d: %v", id, err)
			}
		})
	}
	senders.Wait()
	_, err := r.Try(message("no id"))
	harness.MustContain(t, err, "finds no id")
	if caveat := r.Adapter.(adapters.BestEffort).Caveats().Outbound; caveat != "" {
		t.Errorf("a confirmed message has the caveat %q", caveat)
	}
}

func TestPausesSeparateOutboundMessages(t *testing.T) {
	t.Parallel()
	receiver, address := startListener(t, `framing: pause, pause: 100ms, reply: OK`)
	sender := harness.Connect(t, Plugin(), fmt.Sprintf("{connect: %q, framing: pause, pause: 400ms}", address))
	sender.MustPublish(message("one\ntwo"), message("three"))
	receiver.Expect(message("one\ntwo"), message("three"))
}

func TestAPayloadWithTheDelimiterIsRefused(t *testing.T) {
	r, port := startClient(t, "framing: line")
	confirmed, err := r.Try(message("one"), message("patient\nALARM"), message("two"))
	if confirmed != 1 || !harness.Refused(err) || strings.Contains(err.Error(), "patient") {
		t.Errorf("Publish = %d, %v; want 1 and a refusal", confirmed, err)
	}
	r.Stop()
	if got := accept(t, port).rest(); got != "one\n" {
		t.Errorf("the server got %q", got)
	}
}

func needLinux(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("this test needs Linux")
	}
}

func TestAWriteAfterThePeerHasClosedIsNotConfirmed(t *testing.T) {
	needLinux(t)
	port := listen(t, testenv.FreeAddress(t))
	socket := dial(t, port.Addr().String()).Conn
	_ = accept(t, port).Close()
	// Without a reader, the connection is like one whose peer's close is still on its way.
	conn := (&run{adapter: mustAdapter(t, "framing: line"), draining: t.Context()}).newConnection(socket, socket, 0)
	if confirmed, err := conn.send(t.Context(), []outgoing{{frame: []byte("lost\n")}}); confirmed != 0 || err == nil {
		t.Errorf("send = %d, %v; want a failure", confirmed, err)
	}
	if caveat := conn.Caveats().Outbound; !strings.Contains(caveat, "nothing confirms") {
		t.Errorf("the caveat is %q", caveat)
	}
}

func TestADatagramToAClosedPortIsNotConfirmed(t *testing.T) {
	needLinux(t)
	r := harness.Connect(t, Plugin(), fmt.Sprintf("{connect: %q, protocol: udp}", freeUDPAddress(t)))
	// The news must come within datagramPause, which a loaded machine can miss.
	testenv.Eventually(t, "the refusal is noticed", func() bool {
		err := <-publish(t, r, "lost")
		return err != nil && strings.Contains(err.Error(), "refused")
	})
}

func TestCheckDoesNotBecomeTheServersClient(t *testing.T) {
	needLinux(t)
	port := listen(t, testenv.FreeAddress(t))
	r := harness.Prepare(t, Plugin(), fmt.Sprintf("{connect: %q, framing: nul}", port.Addr()))
	if err := r.Check(t.Context(), []string{"pager"}); err != nil {
		t.Fatal(err)
	}
	next := dial(t, port.Addr().String())
	if first := accept(t, port); first.RemoteAddr().String() != next.LocalAddr().String() {
		t.Error("the server has accepted a connection from Check")
	}
	_ = port.(*net.TCPListener).Close()
	harness.MustContain(t, r.Check(t.Context(), nil), "connecting to "+port.Addr().String())
}
