package admin

import (
	"context"
	"fmt"
	"time"

	"ucrigw/internal/adminapi"
	"ucrigw/ucrm"
	"ucrigw/ucrm/audit"
)

// failedLoginShown is how long a failed login is a warning at a client that fetches all the same.
const failedLoginShown = 5 * time.Minute

// addFailedLogins marks the clients that have an account whose latest login failed.
func (s *Service) addFailedLogins(ctx context.Context, accounts []ucrm.Account, index linkIndex) error {
	for _, account := range accounts {
		last, _, err := s.router.LastLogin(ctx, account.Username)
		if err != nil {
			return err
		}
		if last.Step != audit.LoginFailed {
			continue
		}
		detail := fmt.Sprintf("its login as %q failed at %s (%s)", account.Username, adminapi.English.Time(last.Time), last.Detail)
		for _, oid := range account.OIDs {
			switch link := index[audit.Route{Kind: audit.Client, OID: oid}]; {
			case link == nil:
			case link.State != adminapi.Connected:
				link.LoginFails, link.Detail = true, detail
			case time.Since(last.Time) < failedLoginShown:
				link.LoginFails, link.Warning = true, detail
			}
		}
	}
	return nil
}
