// Package mochi runs the in-process MQTT broker for a test. It delivers
// queued messages in any order, so tests of order need Mosquitto.
package mochi

import (
	"testing"

	"ucrigw/internal/broker"
	"ucrigw/internal/test/testenv"
)

// Options are all optional.
type Options = broker.Options

// Server is a broker on a free loopback port, which ends with its test.
type Server struct {
	// Address is host:port.
	Address string

	t      testing.TB
	broker *broker.Broker
}

// Start starts a broker.
func Start(t testing.TB, options Options) *Server {
	t.Helper()
	running, err := broker.Start(testenv.FreeAddress(t), options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(running.Close)
	return &Server{Address: running.Address(), t: t, broker: running}
}

// Stop ends all connections and closes the port.
func (s *Server) Stop() { s.broker.Close() }

// Start starts a stopped broker on the same port, with its sessions and queues.
func (s *Server) Start() {
	s.t.Helper()
	if err := s.broker.Reopen(); err != nil {
		s.t.Fatal(err)
	}
}
