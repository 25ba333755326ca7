package ucrm

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"ucrigw/ucrm/internal/auth"
	"ucrigw/ucrm/internal/store"
	"ucrigw/ucrm/ucri"
)

// checkOIDs makes sure that each OID has one owner.
func (c *Config) checkOIDs() error {
	var problems []error
	taken := map[ucri.OID]bool{}
	claim := func(oid, root ucri.OID) {
		if !isValidOID(oid) {
			problems = append(problems, fmt.Errorf("%q is not an OID of up to %d characters", oid, store.MaxKeyBytes))
		}
		if taken[oid] {
			problems = append(problems, fmt.Errorf("the OID %s is used twice", oid))
		}
		taken[oid] = true
		for _, subtree := range c.Subtrees {
			if oid.Within(subtree.Root) != (subtree.Root == root) {
				problems = append(problems, fmt.Errorf("the OID %s is on the wrong side of the subtree %s, which holds its members and nothing else", oid, subtree.Root))
			}
		}
	}
	claim(c.OID, "")
	for _, participant := range c.Participants {
		claim(participant.ID, "")
	}
	for _, peer := range c.Peers {
		claim(peer.OID, "")
	}
	for _, subtree := range c.Subtrees {
		claim(subtree.Root, subtree.Root)
		for _, member := range subtree.Members {
			claim(member.OID, subtree.Root)
		}
	}
	return errors.Join(problems...)
}

func (c *Config) checkPeerSubtrees() error {
	var problems []error
	owners := map[ucri.OID]ucri.OID{}
	for _, peer := range c.Peers {
		for _, root := range peer.Subtrees {
			if !isValidOID(root) {
				problems = append(problems, fmt.Errorf("the subtree %q of the peer %s is not an OID", root, peer.OID))
			}
			if owner, taken := owners[root]; taken && owner != peer.OID {
				problems = append(problems, fmt.Errorf("the subtree %s is given to both %s and %s", root, owner, peer.OID))
			}
			owners[root] = peer.OID
		}
	}
	return errors.Join(problems...)
}

func (c *Config) checkHubs() error {
	var problems []error
	taken := map[string]bool{}
	for _, hub := range c.Hubs {
		if hub.Name == "" || taken[hub.Name] || len(hub.Name) > store.MaxKeyBytes || strings.ContainsFunc(hub.Name, unicode.IsSpace) {
			problems = append(problems, fmt.Errorf("the hub %q needs a name of its own, without spaces", hub.Name))
		}
		taken[hub.Name] = true
		seen := map[ucri.OID]bool{}
		for _, oid := range hub.OIDs {
			if seen[oid] || !c.hasMember(oid) {
				problems = append(problems, fmt.Errorf("the hub %q names %s, which is there twice or no member of a subtree", hub.Name, oid))
			}
			seen[oid] = true
		}
	}
	return errors.Join(problems...)
}

func (c *Config) hasMember(oid ucri.OID) bool {
	for i := range c.Subtrees {
		if oid.Within(c.Subtrees[i].Root) {
			_, found := newSubtree(c.Subtrees[i]).find(oid)
			return found
		}
	}
	return false
}

func (c *Config) checkAccounts() error {
	var problems []error
	participants := map[ucri.OID]bool{}
	for _, participant := range c.Participants {
		participants[participant.ID] = true
	}
	taken := map[auth.Name]bool{}
	claim := func(on auth.API, account Account) {
		name := auth.Name{API: on, Username: account.Username}
		switch {
		case taken[name]:
			problems = append(problems, fmt.Errorf("the account %q is there twice", name.Username))
		case name.Username == "" || strings.Contains(name.Username, ":"):
			problems = append(problems, fmt.Errorf("the account %q needs a username without a colon, which HTTP Basic cannot carry", name.Username))
		case account.TokenLifetime < 0 || account.MaxSendRate < 0:
			problems = append(problems, fmt.Errorf("the account %q has a negative token lifetime or send rate", name.Username))
		case account.Password == "" && account.PasswordHash == "":
			problems = append(problems, fmt.Errorf("the account %q needs a password or its hash", name.Username))
		}
		taken[name] = true
	}
	for _, account := range c.Accounts {
		claim(auth.ClientAPI, account)
		if i := slices.IndexFunc(account.OIDs, func(oid ucri.OID) bool { return !participants[oid] }); i >= 0 {
			problems = append(problems, fmt.Errorf("the account %q names %s, which is not a participant", account.Username, account.OIDs[i]))
		}
	}
	for _, peer := range c.Peers {
		if peer.Account.Username != "" {
			claim(auth.PeerAPI, peer.Account)
		}
	}
	return errors.Join(problems...)
}

func (c *Config) checkSigning() error {
	var problems []error
	if c.Key != nil {
		if _, err := ucri.NewJWK(&c.Key.PublicKey).PublicKey(); err != nil {
			problems = append(problems, fmt.Errorf("the signing key: %w", err))
		}
	}
	styles := []ucri.SignatureStyle{c.SignatureStyle}
	for _, peer := range c.Peers {
		styles = append(styles, peer.SignatureStyle)
	}
	for _, hub := range c.Hubs {
		styles = append(styles, hub.SignatureStyle)
	}
	for _, style := range styles {
		if style != "" && style != ucri.StyleReference && style != ucri.StyleSpec {
			problems = append(problems, fmt.Errorf("%q is not a signature style; use %s or %s", style, ucri.StyleReference, ucri.StyleSpec))
		}
	}
	return errors.Join(problems...)
}

func (c *Config) checkAmounts() error {
	limits, keep := c.Limits, c.Retention
	if min(limits.MaxRequestBytes, limits.MaxDepth, limits.MaxWaiting, limits.MaxReceiveMessages, limits.MaxReceiveBytes, limits.MaxJoinedMembers) < 0 ||
		min(limits.MaxWaitingBytes, limits.MaxSourceBytes) < 0 {
		return fmt.Errorf("a limit is negative: %+v", limits)
	}
	if min(keep.Audit, keep.DeadLetters, keep.Links) < 0 {
		return fmt.Errorf("a retention is negative: %+v", keep)
	}
	return nil
}

// isValidOID is stricter than the standard's pattern, which allows a final dot and any length.
func isValidOID(oid ucri.OID) bool {
	_, err := ucri.ParseOID(string(oid))
	return err == nil && len(oid) <= store.MaxKeyBytes
}
