package mqtt

import (
	"bufio"
	"net"

	"github.com/eclipse/paho.mqtt.golang/packets"
)

// bufferedConn spares a system call for each field that paho reads.
type bufferedConn struct {
	net.Conn
	reader *bufio.Reader
}

func (c bufferedConn) Read(p []byte) (int, error) { return c.reader.Read(p) }

// noStore keeps paho from holding copies to resend: the broker and the
// gateway's store do that.
type noStore struct{}

func (noStore) Open()                             {}
func (noStore) Put(string, packets.ControlPacket) {}
func (noStore) Get(string) packets.ControlPacket  { return nil }
func (noStore) All() []string                     { return nil }
func (noStore) Del(string)                        {}
func (noStore) Close()                            {}
func (noStore) Reset()                            {}
