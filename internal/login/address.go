package login

import (
	"net/http"
	"net/netip"
	"slices"
	"strings"
)

// Proxies are the addresses whose forwarding headers are believed.
type Proxies []netip.Prefix

// Sent reports whether r came straight from one of the proxies.
func (p Proxies) Sent(r *http.Request) bool { return p.contain(socketAddress(r)) }

// RemoteAddress returns who made the request: the last address in
// X-Forwarded-For that a proxy wrote and that is no proxy itself.
func (p Proxies) RemoteAddress(r *http.Request) netip.Addr {
	address := socketAddress(r)
	for _, hop := range slices.Backward(strings.Split(strings.Join(r.Header.Values("X-Forwarded-For"), ","), ",")) {
		earlier, err := parseHop(hop)
		if err != nil || !p.contain(address) {
			break
		}
		address = earlier.Unmap().WithZone("")
	}
	return address
}

// parseHop reads an address with or without a port, which some proxies add.
func parseHop(hop string) (netip.Addr, error) {
	hop = strings.Trim(hop, " \t\"")
	if withPort, err := netip.ParseAddrPort(hop); err == nil {
		return withPort.Addr(), nil
	}
	return netip.ParseAddr(strings.Trim(hop, "[]"))
}

func (p Proxies) contain(address netip.Addr) bool {
	return slices.ContainsFunc(p, func(prefix netip.Prefix) bool { return prefix.Contains(address) })
}

func socketAddress(r *http.Request) netip.Addr {
	socket, _ := netip.ParseAddrPort(r.RemoteAddr)
	return socket.Addr().Unmap().WithZone("")
}
