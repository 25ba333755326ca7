package config

import (
	"fmt"
	"net/url"
	"strings"
	"time"

	"ucrigw/internal/tlsconfig"
	"ucrigw/internal/yamlfile"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

func (l *loader) loadPeers() {
	accounts, subtrees := usernames{}, map[ucri.OID]int{}
	for _, block := range l.doc.Peers {
		peer := ucrm.Peer{
			OID:            ucri.OID(block.OID),
			URL:            l.remoteURL(block.Origin, block.URL, block.TLS, block.Plaintext, "P2P API", ucri.PeerBasePath),
			Username:       block.Login.Username,
			Password:       l.password(&block.Login, "password or password_file"),
			TLS:            l.clientTLS(block.Origin, block.TLS),
			Subtrees:       l.peerSubtrees(&block, subtrees),
			SignatureStyle: block.SignatureStyle,
		}
		l.checkUsername(&block.Login)
		if block.Account != nil {
			peer.Account = l.account(block.Account, accounts)
		}
		peer.Account.TokenLifetime = l.tokenLifetime(&block)
		peer.Account.MaxSendRate = l.sendRate(block.Origin, block.MaxSendRate)
		if block.Account == nil || l.doc.Listen.P2P == nil {
			l.warnf(block.Node, "%s can send neither messages nor receipts to this gateway; it needs an account, and listen.p2p", block.OID)
		}
		l.claim(peer.OID, block.At("oid"), "a peer")
		l.config.UCRM.Peers = append(l.config.UCRM.Peers, peer)
	}
}

func (l *loader) tokenLifetime(block *peerBlock) time.Duration {
	const shortest, longest = 10 * time.Second, 3650 * 24 * time.Hour
	if lifetime := block.TokenLifetime; block.Has("token_lifetime") && (lifetime < shortest || lifetime > longest) {
		l.failf(block.At("token_lifetime"), "token_lifetime is out of range; give from 10s to 3650d, or leave it out for one hour")
	}
	return block.TokenLifetime
}

// remoteURL checks the URL of a peer or a hub. It never quotes it, since someone may have put a password into it.
func (l *loader) remoteURL(block yamlfile.Origin, text string, tlsBlock *tlsconfig.Client, plaintext bool, api, basePath string) string {
	at := block.At("url")
	address, err := url.Parse(text)
	switch {
	case text == "":
	case err != nil || address.Hostname() == "" || address.Scheme != "https" && address.Scheme != "http" || strings.ContainsAny(text, "?#"):
		l.failf(at, "this is not the URL of a %s; write it as https://host:port%s", api, basePath)
	case address.User != nil:
		l.failf(at, "the URL holds a login; move that to the key login")
	case address.Scheme == "http" && tlsBlock != nil:
		l.failf(at, "tls has no effect on an http:// URL; use https://")
	case address.Scheme == "http" && !plaintext && !tlsconfig.IsLoopback(address.Host):
		l.failf(at, "http:// would expose passwords and patient data; use https://, or add plaintext: true if the line is protected otherwise")
	case strings.Trim(address.Path, "/") == "":
		l.warnf(at, "the URL has no path; most UCRMs serve the %s under %s", api, basePath)
	}
	return text
}

// peerSubtrees lets subtrees nest, since the longest wins, but none may be
// given twice or lie in a legacy network.
func (l *loader) peerSubtrees(block *peerBlock, lines map[ucri.OID]int) []ucri.OID {
	var roots []ucri.OID
	for i, given := range block.Subtrees {
		root, at := ucri.OID(given), block.At(fmt.Sprint("subtrees.", i))
		if line, twice := lines[root]; twice {
			l.failf(at, "the subtree %s overlaps with the one in line %d; give it to one peer, once", root, line)
		}
		if network := l.networkOf(root); network != nil {
			l.failf(at, "the subtree %s overlaps with %s of the network %q; correct one of them", root, network.Mapping.Subtree(), network.Name)
		}
		lines[root] = at.Line
		roots = append(roots, root)
	}
	return roots
}
