package config

import "slices"

// KeepFixed gives c the running values of the settings that only a restart can
// change, and names those in which it differed.
func (c *Config) KeepFixed(running *Config) (needRestart []string) {
	keep(&needRestart, "oid", &c.UCRM.OID, running.UCRM.OID)
	keep(&needRestart, "data_dir", &c.UCRM.DataDir, running.UCRM.DataDir)
	keep(&needRestart, "store", &c.UCRM.PostgresURL, running.UCRM.PostgresURL)
	keep(&needRestart, "node", &c.UCRM.NodeName, running.UCRM.NodeName)
	c.Alerts.Origin.OID, c.Alerts.Origin.Node = running.Alerts.Origin.OID, running.Alerts.Origin.Node
	keep(&needRestart, "log.format", &c.Log.JSON, running.Log.JSON)
	if !slices.EqualFunc(c.Sockets, running.Sockets, func(a, b Socket) bool { return a.settings() == b.settings() }) {
		needRestart = append(needRestart, "listen")
	}
	c.Sockets = running.Sockets
	return needRestart
}

func keep[T comparable](differing *[]string, key string, setting *T, running T) {
	if *setting != running {
		*differing, *setting = append(*differing, key), running
	}
}
