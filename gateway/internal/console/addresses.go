package console

import (
	"slices"
	"strings"

	"ucrigw/gateway/internal/admin"
)

// maxAddresses keeps the page usable with thousands of stations; the filter finds the rest.
const maxAddresses = 2000

type addressesPage struct {
	Query  string
	Rows   []addressRow
	Hidden int
}

// addressRow is a line of the OID tree.
type addressRow struct {
	admin.Address

	// Depth counts the rows above it that it lies below.
	Depth int
	// Parent and Arcs together are its OID.
	Parent, Arcs string
}

func (c *console) addresses(v *visit) error {
	addresses, err := c.service.Addresses(v.r.Context())
	page := addressesPage{Query: strings.TrimSpace(v.r.FormValue("q"))}
	addresses = slices.DeleteFunc(addresses, func(a admin.Address) bool { return !mentions(&a, page.Query) })
	page.Hidden = max(len(addresses)-maxAddresses, 0)
	page.Rows = tree(addresses[:len(addresses)-page.Hidden])
	return c.show(v, "addresses", page, err)
}

func mentions(a *admin.Address, query string) bool {
	names := []string{string(a.OID), a.Name, a.Operator}
	for _, legacy := range a.Legacy {
		names = append(names, legacy.Address)
	}
	return strings.Contains(strings.ToLower(strings.Join(names, "\n")), strings.ToLower(query))
}

// tree takes addresses in the order of their OIDs.
func tree(addresses []admin.Address) []addressRow {
	rows := make([]addressRow, len(addresses))
	var ancestors []*admin.Address
	for i := range addresses {
		a := &addresses[i]
		ancestors = slices.DeleteFunc(ancestors, func(ancestor *admin.Address) bool { return !a.OID.Within(ancestor.OID) })
		rows[i] = addressRow{Address: *a, Depth: len(ancestors)}
		if len(ancestors) > 0 {
			rows[i].Parent = string(ancestors[len(ancestors)-1].OID)
		}
		rows[i].Arcs = strings.TrimPrefix(string(a.OID), rows[i].Parent)
		ancestors = append(ancestors, a)
	}
	return rows
}
