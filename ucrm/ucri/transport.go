package ucri

// The app whose messages only UCRMs send, and which every participant supports.
const (
	TransportApp        = "transport_layer_messages"
	TransportAppVersion = "1.0"
)

// ReceiptType is the type of a message whose data is a [Receipt].
func ReceiptType() MessageType {
	return MessageType{App: TransportApp, Version: TransportAppVersion, Schema: "message_delivery_status"}
}

// AvailabilityType is the type of a message whose data is an [AvailabilityUpdate].
func AvailabilityType() MessageType {
	return MessageType{App: TransportApp, Version: TransportAppVersion, Schema: "participant_availability_update"}
}

// DeliveryStatus is the verdict of a receipt.
type DeliveryStatus int

// The verdicts of a receipt.
const (
	Delivered     DeliveryStatus = 200
	Undeliverable DeliveryStatus = 502
	TimedOut      DeliveryStatus = 504
)

// Receipt tells a sender what became of a message.
type Receipt struct {
	RefMessageID  string         `json:"refMessageId"`
	Destination   OID            `json:"destination"`
	StatusCode    DeliveryStatus `json:"statusCode"`
	StatusMessage string         `json:"statusMessage,omitzero"`
	Cause         *Error         `json:"cause,omitzero"`
}

// AvailabilityUpdate tells a peer that a participant came or went.
type AvailabilityUpdate struct {
	ID     OID          `json:"id"`
	Status Availability `json:"status"`
}

// APIVersion is the version of the transport layer that this package speaks.
const APIVersion = "2.0.0"

// The paths under which a UCRM serves its two APIs.
const (
	ClientBasePath = "/ucrm/client/v0"
	PeerBasePath   = "/ucrm/p2p/v0"
)

// OperatingStatus is the state of a UCRM.
type OperatingStatus int

// The states of a UCRM.
const (
	StatusNormal   OperatingStatus = 0
	StatusStarting OperatingStatus = 1
	StatusFailing  OperatingStatus = 2
)

// Info is what a UCRM says about itself.
type Info struct {
	APIVersion  string          `json:"apiVersion"`
	Provider    string          `json:"ucrmProvider"`
	ProductName string          `json:"ucrmProductName"`
	Version     string          `json:"ucrmVersion"`
	Status      OperatingStatus `json:"status"`
}
