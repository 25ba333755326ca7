package config

import "slices"

// KeepFixed gives c the running values of the settings that only a restart can
// change, and names those in which it differed. Of the listeners, only a first
// one for peers may be added.
func (c *Config) KeepFixed(running *Config) (needRestart []string) {
	keep(&needRestart, "oid", &c.UCRM.OID, running.UCRM.OID)
	keep(&needRestart, "data_dir", &c.UCRM.DataDir, running.UCRM.DataDir)
	keep(&needRestart, "store", &c.UCRM.PostgresURL, running.UCRM.PostgresURL)
	keep(&needRestart, "node", &c.UCRM.NodeName, running.UCRM.NodeName)
	c.Alerts.Origin.OID, c.Alerts.Origin.Node = running.Alerts.Origin.OID, running.Alerts.Origin.Node
	keep(&needRestart, "log.format", &c.Log.JSON, running.Log.JSON)
	sockets := running.Sockets
	if i := slices.IndexFunc(c.Sockets, Socket.ServesOnlyPeers); i >= 0 && !slices.ContainsFunc(sockets, func(s Socket) bool { return s.Peer != nil }) {
		sockets = slices.Insert(slices.Clone(sockets), min(i, len(sockets)), c.Sockets[i])
	}
	if !slices.EqualFunc(c.Sockets, sockets, func(a, b Socket) bool { return a.settings() == b.settings() }) {
		needRestart, sockets = append(needRestart, "listen"), running.Sockets
	}
	c.Sockets = sockets
	return needRestart
}

// ServesOnlyPeers reports whether this is a P2P listener with an address of its own.
func (s Socket) ServesOnlyPeers() bool { return s.Peer != nil && s.Client == nil && s.Admin == nil }

func keep[T comparable](differing *[]string, key string, setting *T, running T) {
	if *setting != running {
		*differing, *setting = append(*differing, key), running
	}
}
