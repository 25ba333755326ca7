package gateway

// UpgradeNotes has a line for each mapping of an earlier version, which says what the latest would change.
func (c *Config) UpgradeNotes() []string {
	var notes []string
	for _, n := range c.settings.Networks {
		if note := n.Mapping.UpgradeNote(); note != "" {
			notes = append(notes, n.MappingPath+": "+note)
		}
	}
	return notes
}
