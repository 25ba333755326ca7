package ucri1

import (
	"net/http"
	"net/url"
	"slices"
	"strings"
)

const (
	mediaType = "application/vnd.simplemedia+json"
	jsonType  = "application/json"
)

// A topic is one of the two directions, and then the name of an operation.
const (
	inbound  = "in/"
	outbound = "out/"
	// listSuffix marks the answer to a request for a catalogue.
	listSuffix    = "/list"
	presenceTopic = "presence"
)

// The headers that the adapter and the mapping exchange.
const (
	// partnerHeader is the address of the other control room, and partnerOIDHeader
	// another name by which a station may have addressed it.
	partnerHeader    = "partner"
	partnerOIDHeader = "partner_oid"
	// incidentHeader is always a UUID.
	incidentHeader = "incident"
	// appHeader is given with an incident, and comes back with the station's answers.
	appHeader     = "app"
	requestHeader = "request"
	// requestsHeader lists the ids of an incident's resource requests, as JSON.
	requestsHeader = "requests"
	versionHeader  = "version"
	// noteHeader is the same for a note that is sent again for want of an answer, and differs for every other.
	noteHeader = "note"
)

// kind groups the operations that are handled alike.
type kind int

const (
	homeKind kind = iota
	authorizeKind
	incidentKind
	noteKind
	acknowledgementKind
	resourceAnswerKind
	catalogueKind
)

// operation is one of the twelve.
type operation struct {
	// name is the last segment of the path.
	name    string
	kind    kind
	method  string
	success int
	// notFound is the status for an unknown incident. The standard allows 404 only in some operations.
	notFound int
}

// The names of the operations that the code tells from others of their kind.
const (
	homeName            = "home"
	authorizeName       = "authorize"
	retrievedName       = "retrieved"
	classificationsName = "classifications"
	resourceTypesName   = "resourceTypes"
)

func operations() []operation {
	return []operation{
		{homeName, homeKind, http.MethodGet, http.StatusOK, 0},
		{authorizeName, authorizeKind, http.MethodGet, http.StatusOK, 0},
		{"incidents", incidentKind, http.MethodPost, http.StatusCreated, 0},
		{"messages", noteKind, http.MethodPost, http.StatusOK, http.StatusNotFound},
		{retrievedName, acknowledgementKind, http.MethodPut, http.StatusOK, http.StatusBadRequest},
		{"confirm", acknowledgementKind, http.MethodPut, http.StatusOK, http.StatusNotFound},
		{"acceptTemporary", resourceAnswerKind, http.MethodPost, http.StatusAccepted, http.StatusBadRequest},
		{"accept", resourceAnswerKind, http.MethodPost, http.StatusAccepted, http.StatusBadRequest},
		{"reject", resourceAnswerKind, http.MethodPost, http.StatusAccepted, http.StatusBadRequest},
		{"confirmTurnOut", resourceAnswerKind, http.MethodPost, http.StatusAccepted, http.StatusBadRequest},
		{classificationsName, catalogueKind, http.MethodGet, http.StatusOK, 0},
		{resourceTypesName, catalogueKind, http.MethodGet, http.StatusOK, 0},
	}
}

// operationNamed ignores letter case, as many servers do in paths.
func operationNamed(name string) (operation, bool) {
	for _, op := range operations() {
		if strings.EqualFold(op.name, name) {
			return op, true
		}
	}
	return operation{}, false
}

// call is an operation with the ids in its path.
type call struct {
	operation
	guid, requestID string
}

func callOf(name string) call {
	op, _ := operationNamed(name)
	return call{operation: op}
}

// spellings returns the call's path as segments: first as in the OpenAPI file,
// and then with the slips that partners have copied from the prose.
func (c call) spellings() [][]string {
	switch c.kind {
	case noteKind:
		return [][]string{{"incidents", c.guid, c.name}}
	case acknowledgementKind:
		return [][]string{{"incidents", c.guid, "acknowledgements", c.name}, {"incidents", c.guid, "acknowlegements", c.name}}
	case resourceAnswerKind:
		return [][]string{{"incidents", c.guid, "resourceRequests", c.requestID, c.name}, {"incidents", c.guid, "resourceRequest", c.requestID, c.name}}
	default:
		return [][]string{{c.name}}
	}
}

// paths returns each spelling, escaped, without and with a final slash.
func (c call) paths() []string {
	var paths []string
	for _, segments := range c.spellings() {
		for i, segment := range segments {
			segments[i] = url.PathEscape(segment)
		}
		path := "/" + strings.Join(segments, "/")
		paths = append(paths, path, path+"/")
	}
	return paths
}

// parseCall reads an escaped path below /api, in any spelling.
func parseCall(path string) (c call, found bool) {
	segments := strings.FieldsFunc(path, func(r rune) bool { return r == '/' })
	if len(segments) == 0 || !strings.EqualFold(segments[0], "api") {
		return c, false
	}
	if segments = segments[1:]; len(segments) == 0 {
		return callOf(homeName), true
	}
	for i, segment := range segments {
		segment, _ = url.PathUnescape(segment) // net/http has refused a path that is badly escaped.
		segments[i] = strings.TrimSpace(segment)
	}
	if c.operation, found = operationNamed(segments[len(segments)-1]); !found {
		return c, false
	}
	if len(segments) > 2 {
		c.guid = segments[1]
	}
	if len(segments) > 4 {
		c.requestID = segments[3]
	}
	return c, slices.ContainsFunc(c.spellings(), func(spelling []string) bool { return slices.EqualFunc(spelling, segments, strings.EqualFold) })
}
