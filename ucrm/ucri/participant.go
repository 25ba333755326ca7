package ucri

// ParticipantType tells a UCRM from the clients behind it.
type ParticipantType string

// The types of participant.
const (
	TypeClient ParticipantType = "client"
	TypeUCRM   ParticipantType = "ucrm"
)

// Availability says whether a participant is fetching its messages.
type Availability string

// The availabilities of a participant.
const (
	Online  Availability = "online"
	Offline Availability = "offline"
	Unknown Availability = "unknown"
)

// Participant is a record of the registry.
type Participant struct {
	ID                        OID             `json:"id"`
	Type                      ParticipantType `json:"type,omitzero"`
	SystemName                string          `json:"systemName"`
	OperatorName              string          `json:"operatorName"`
	OperatorShortName         string          `json:"operatorShortName"`
	SupportedApps             []App           `json:"supportedApps"`
	TechSupport               TechSupport     `json:"techSupport"`
	Key                       *JWK            `json:"key,omitzero"`
	Status                    Availability    `json:"status,omitzero"`
	TransmitsUnsignedMessages bool            `json:"transmitsUnsignedMessages,omitzero"`
}

// App is one version of an app that a participant supports.
type App struct {
	ID                  string   `json:"appId"`
	Version             string   `json:"appVersion"`
	UnsupportedMessages []string `json:"unsupportedMessages,omitempty"`
}

// TechSupport says whom to call about a participant.
type TechSupport struct {
	Phone   string `json:"phone"`
	Email   string `json:"e-mail"`
	Address string `json:"address,omitzero"`
}
