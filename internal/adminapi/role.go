package adminapi

import "slices"

// Role says what a user of the console and the admin API may do.
type Role string

// The roles. Each includes those before it.
const (
	// Viewer sees the state and the trail, but no payload, and changes nothing.
	Viewer Role = "viewer"
	// Operator also reads payloads, and deals with dead letters.
	Operator Role = "operator"
	// Admin also changes the gateway, and takes copies of its store and its traffic.
	Admin Role = "admin"
)

// Includes reports whether r may do all that needed may. It is false if either is unknown.
func (r Role) Includes(needed Role) bool {
	ranking := []Role{Viewer, Operator, Admin}
	rank := slices.Index(ranking, needed)
	return rank >= 0 && slices.Index(ranking, r) >= rank
}
