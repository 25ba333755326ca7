package mappings

// Salvage says that a part of a message could not be sent as its rule has it,
// and that the message went out all the same. It holds no value of the
// message, so it may be logged.
type Salvage struct {
	// Field is the place in the rule, such as data.missionLocation.address.postalCode.
	Field string `json:"field"`
	Cause string `json:"cause"`
	// KeptIn is the field that holds the part's original text. It is empty if there was none.
	KeptIn string `json:"keptIn,omitzero"`
}

func (s Salvage) String() string {
	text := s.Field + ": " + s.Cause
	if s.KeptIn != "" {
		text += " (kept in " + s.KeptIn + ")"
	}
	return text
}
