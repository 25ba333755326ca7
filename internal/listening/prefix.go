package listening

import (
	"fmt"
	"net/netip"
)

// Prefix is an IP address or a range of them, as the configuration writes it.
type Prefix netip.Prefix

// UnmarshalText implements [encoding.TextUnmarshaler].
func (p *Prefix) UnmarshalText(text []byte) error {
	parsed, err := netip.ParsePrefix(string(text))
	if address, notOne := netip.ParseAddr(string(text)); notOne == nil {
		parsed, err = address.Prefix(address.BitLen())
	}
	if err != nil {
		return fmt.Errorf("%q is not an IP address or range; write it as 10.0.0.7 or 10.0.0.0/24", text)
	}
	*p = Prefix(parsed.Masked())
	return nil
}
