package admin

import "ucrigw/internal/adminapi"

// User is someone who has logged in.
type User struct {
	// Name is what the audit trail calls them.
	Name string
	Role adminapi.Role
}
