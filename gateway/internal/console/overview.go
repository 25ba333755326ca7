package console

import "ucrigw/internal/adminapi"

type overviewPage struct {
	*adminapi.Status

	Connected int
}

func (c *console) overviewPage(v *visit) overviewPage {
	page := overviewPage{Status: c.service.Status(v.r.Context())}
	for _, link := range page.Links() {
		if link.State == adminapi.Connected {
			page.Connected++
		}
	}
	return page
}

func (c *console) overview(v *visit) error { return c.show(v, "overview", c.overviewPage(v), nil) }

// live is the part of the overview that its script fetches again.
func (c *console) live(v *visit) error { return c.show(v, "live", c.overviewPage(v), nil) }

func (c *console) reload(v *visit) error {
	return c.show(v, "reload", c.service.Reload(v.session.User), nil)
}
