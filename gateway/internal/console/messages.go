package console

import (
	"errors"
	"maps"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"ucrigw/gateway/internal/admin"
	"ucrigw/gateway/internal/config"
	"ucrigw/internal/adminapi"
	"ucrigw/ucrm/audit"
)

const (
	messagesPerPage = 50
	// maxStory is the most messages that are shown unfolded, as the story of one incident.
	maxStory      = 12
	maxAuditSteps = 500
)

type messagesPage struct {
	// Filter has the parameters that are set, without the place in the list.
	Filter   url.Values
	Networks []config.Network
	// Mistake names the parameter that is not usable.
	Mistake string

	Timelines []*adminapi.Timeline
	Story     bool
	// Before is where this page starts, and Next where the next one does.
	Before, Next string
}

func (messagesPage) States() []audit.Step {
	return []audit.Step{adminapi.Waiting, audit.Forwarded, audit.Delivered, audit.Expired, audit.DeadLettered}
}

// Narrowed reports whether a filter beside the search term is set.
func (p messagesPage) Narrowed() bool {
	return len(p.Filter) > 1 || len(p.Filter) == 1 && !p.Filter.Has("q")
}

// Link returns the address of path with the page's filter, from a place in the list on.
func (p messagesPage) Link(path, before string) string {
	query := maps.Clone(p.Filter)
	if before != "" {
		query.Set("before", before)
	}
	return (&url.URL{Path: path, RawQuery: query.Encode()}).String()
}

func (c *console) messages(v *visit) error {
	page := messagesPage{Filter: url.Values{}, Networks: c.service.Config().Networks, Before: v.r.FormValue("before")}
	for _, name := range []string{"q", "state", "since", "until", "sender", "destination", "network"} {
		if value := strings.TrimSpace(v.r.FormValue(name)); value != "" {
			page.Filter.Set(name, value)
		}
	}
	filter, err := c.service.MessageFilter(v.r.Context(), v.r.URL.Query(), messagesPerPage)
	if mistake, ok := errors.AsType[*admin.FilterError](err); ok {
		page.Mistake = mistake.Parameter
		c.render(v, http.StatusBadRequest, "messages", page)
		return nil
	} else if err != nil {
		return err
	}
	steps, next, err := c.service.Steps(v.r.Context(), filter)
	page.Timelines, page.Next = slices.DeleteFunc(adminapi.Timelines(steps), lacksItsStart), next
	// One incident reads as a story, from its beginning. A list has the news first.
	if page.Story = page.Filter.Has("q") && page.Before+page.Next == "" && len(page.Timelines) <= maxStory; !page.Story {
		slices.Reverse(page.Timelines)
	}
	return c.show(v, "messages", page, err)
}

// lacksItsStart tells the stray steps of a message that shares its id with one on the page.
func lacksItsStart(t *adminapi.Timeline) bool {
	return !slices.ContainsFunc(t.Steps, func(s adminapi.Step) bool { return s.Step == audit.Accepted || s.Step == audit.DeadLettered })
}

func (c *console) export(v *visit) error {
	return c.service.ExportMessages(v.w, v.r, v.language())
}

func (c *console) audit(v *visit) error {
	steps, err := c.service.Trace(v.r.Context(), "", maxAuditSteps)
	steps = slices.DeleteFunc(steps, func(step adminapi.Step) bool { return !step.ByPerson() })
	slices.Reverse(steps)
	return c.show(v, "audit", steps, err)
}
