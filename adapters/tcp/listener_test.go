package tcp

import (
	"crypto/tls"
	"fmt"
	"net"
	"strings"
	"testing"

	"ucrigw/adapters"
	"ucrigw/adapters/internal/harness"
	"ucrigw/internal/test/testenv"
)

func TestTheReplyComesOnlyOnceTheMessageIsStored(t *testing.T) {
	r, address := startListener(t, `framing: line, reply: "ACK {id}", reject_reply: "NAK {id}", id_pattern: '^(\d+);'`)
	r.Hold()
	early := dial(t, address).say("1;never stored\n")
	r.AwaitHeld()
	r.Stop()
	if got := early.rest(); got != "" {
		t.Errorf("the sender got %q for a message that was not stored", got)
	}

	r.Release()
	r.Start()
	r.AwaitConnected()
	if got := converse(t, address, "47;Brand\n48;Öl\r\n49;unfini"); got != "ACK 47\nACK 48\nNAK 49\n" {
		t.Errorf("the replies are %q", got)
	}
	got := r.Expect(message("47;Brand"), message("48;Öl"), message("49;unfini"))
	if got[1].Unreadable != "" || !strings.Contains(got[2].Unreadable, "unfinished") {
		t.Errorf("unreadable: %q and %q", got[1].Unreadable, got[2].Unreadable)
	}
}

func TestAControlCharacterIsSentWithoutAFrame(t *testing.T) {
	_, address := startListener(t, `framing: stx-etx, reply: "\x06"`)
	if got := converse(t, address, "\x02Brand\x03\x02unfini"); got != "\x06" {
		t.Errorf("the replies are %q", got)
	}
}

func TestSendersThatComeAndGoAreNoGapButARestartIs(t *testing.T) {
	r, address := startListener(t, "framing: close")
	messages := harness.Series("pager", "alarm", 30)
	for _, m := range messages {
		_ = dial(t, address).say(string(m.Payload)).Close()
	}
	r.Take(messages...)
	dial(t, address).reset()
	r.Stop()
	expectGaps(t, r, 0)
	r.Start()
	r.AwaitNotice(adapters.Gap, "the gateway was stopped")
}

func TestAPermanentSenderIsMissed(t *testing.T) {
	address := testenv.FreeAddress(t)
	r := harness.Prepare(t, Plugin(), "{"+listenKeys(address)+"framing: nul, connection: permanent}", "pager")
	r.Start()
	r.AwaitDown("nobody is connected")
	sender := dial(t, address)
	r.AwaitConnected()
	_ = sender.Close()
	r.AwaitDown("the connection from 127.0.0.1 has ended")
	dial(t, address)
	r.AwaitNotice(adapters.Gap, "closed the connection")
}

func TestOnlyListedAddressesAreHeard(t *testing.T) {
	for protocol, address := range map[string]string{"tcp, framing: line": testenv.FreeAddress(t), "udp": freeUDPAddress(t).String()} {
		r := harness.Connect(t, Plugin(), fmt.Sprintf("{listen: {address: %q, plaintext: true}, allow: [192.0.2.0/24], protocol: %s}", address, protocol), "pager")
		conn, err := net.Dial(protocol[:3], address)
		_, _ = newPeer(t, conn, err).Write([]byte("Brand\n"))
		testenv.Eventually(t, "the refusal shows", func() bool { return strings.Contains(r.State().Warning, "127.0.0.1 was refused") })
		r.Stop()
		r.Expect()
	}
}

func TestACertificateTakesThePlaceOfAllow(t *testing.T) {
	certificates, address := testenv.NewCertificates(t), testenv.FreeAddress(t)
	r := harness.Connect(t, Plugin(), fmt.Sprintf("{listen: {address: %q, tls: {cert_file: %q, key_file: %q, client_ca_file: %q}}, framing: close, reply: OK}",
		address, certificates.ServerCertFile, certificates.ServerKeyFile, certificates.CAFile), "pager")
	stranger, err := tls.Dial("tcp", address, &tls.Config{RootCAs: certificates.Client.RootCAs, ServerName: "localhost"})
	newPeer(t, stranger, err).rest()
	testenv.Eventually(t, "the refusal shows", func() bool { return strings.Contains(r.State().Warning, "TLS handshake with 127.0.0.1") })

	sender := harness.Connect(t, Plugin(), fmt.Sprintf("{connect: %q, tls: {ca_file: %q, cert_file: %q, key_file: %q}, framing: close, expect: OK}",
		address, certificates.CAFile, certificates.ClientCertFile, certificates.ClientKeyFile))
	sender.MustPublish(message("Brand"))
	if got := r.Expect(message("Brand"))[0].Caller; got != "client" {
		t.Errorf("the caller is %q", got)
	}
	untrusting := harness.Prepare(t, Plugin(), fmt.Sprintf("{connect: %q, tls: {}, framing: close}", address))
	harness.MustContain(t, untrusting.Check(t.Context(), nil), "TLS handshake with "+address)
}

func TestAnIdleConnectionMakesRoomForAnAlarm(t *testing.T) {
	t.Parallel()
	r, address := startListener(t, "framing: line, max_connections: 1, timeout: 1s")
	forgotten := dial(t, address).say("first\n")
	r.Expect(message("first"))
	dial(t, address).say("second\n")
	forgotten.rest()
	r.Expect(message("second"))
	r.AwaitNotice(adapters.Gap, "max_connections")
}

func TestCheckPassesWhileTheGatewayHasThePort(t *testing.T) {
	for _, keys := range []string{listenKeys(testenv.FreeAddress(t)) + "framing: line", listenKeys(freeUDPAddress(t).String()) + "protocol: udp"} {
		r := harness.Connect(t, Plugin(), "{"+keys+"}", "pager")
		if err := r.Check(t.Context(), []string{"pager"}); err != nil {
			t.Error(err)
		}
		second := harness.Prepare(t, Plugin(), "{"+keys+"}", "pager")
		second.Start()
		second.AwaitDown("under listen")
	}
}

func TestADatagramIsAnswered(t *testing.T) {
	address, sender := freeUDPAddress(t), listenUDP(t)
	r := harness.Connect(t, Plugin(), "{"+listenKeys(address.String())+`protocol: udp, reply: "OK {id}", id_pattern: '"nr":(\d+)'}`, "pager")
	_, _ = sender.WriteTo([]byte("{\"nr\":7}\n"), address)
	reply := make([]byte, 100)
	if n, _, err := sender.ReadFrom(reply); string(reply[:n]) != "OK 7" {
		t.Errorf("the reply is %q, %v", reply[:n], err)
	}
	r.Expect(message("{\"nr\":7}\n"))
	if _, err := r.Try(message("out")); !harness.Refused(err) {
		t.Errorf("Publish = %v, want a refusal", err)
	}
}
