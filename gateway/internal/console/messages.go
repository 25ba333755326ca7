package console

import (
	"slices"
	"strings"

	"ucrigw/internal/adminapi"
)

const (
	maxMessages   = 50
	maxAuditSteps = 500
)

type messagesPage struct {
	Query     string
	Timelines []*adminapi.Timeline
	// Cut says that there may be older ones.
	Cut bool
}

func (c *console) messages(v *visit) error {
	page := messagesPage{Query: strings.TrimSpace(v.r.FormValue("q"))}
	steps, err := c.service.Trace(v.r.Context(), page.Query, maxMessages)
	page.Timelines = slices.DeleteFunc(adminapi.Timelines(steps), func(t *adminapi.Timeline) bool { return !t.IsMessage() })
	if page.Cut = len(page.Timelines) >= maxMessages; page.Cut {
		page.Timelines = page.Timelines[len(page.Timelines)-maxMessages:]
	}
	// One incident reads as a story, from its beginning. The feed has the news first.
	if page.Query == "" {
		slices.Reverse(page.Timelines)
	}
	return c.show(v, "messages", page, err)
}

func (c *console) audit(v *visit) error {
	steps, err := c.service.Trace(v.r.Context(), "", maxAuditSteps)
	steps = slices.DeleteFunc(steps, func(step adminapi.Step) bool { return !step.ByPerson() })
	slices.Reverse(steps)
	return c.show(v, "audit", steps, err)
}
