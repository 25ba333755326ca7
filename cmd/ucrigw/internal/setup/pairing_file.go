package setup

import (
	"bytes"
	"crypto/ecdh"
	"crypto/sha256"
	"crypto/x509"
	"encoding/base32"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"regexp"
	"slices"
	"strings"

	"ucrigw/internal/display"
	"ucrigw/internal/pki"
	"ucrigw/internal/textfile"
	"ucrigw/ucrm/ucri"
)

const (
	offerVersion = 1
	offerMarker  = "UCRIGW PAIRING"
	// fingerprintBytes makes eight groups of four characters.
	fingerprintBytes = 16
	maxOIDLength     = 255
)

// Offer is what a gateway tells its partners. Nothing in it is secret, so one serves them all.
type Offer struct {
	Version int      `json:"version"`
	OID     ucri.OID `json:"oid"`
	Name    string   `json:"name"`
	URL     string   `json:"url"`
	// ServerName is set if the listener's certificate does not name the URL's host.
	ServerName string `json:"server_name,omitempty"`
	// ServerCAs vouch for its listener, and ClientCAs for its calls. They are DER
	// certificates, one after another. Without ServerCAs, the system's authorities do.
	ServerCAs []byte `json:"server_cas,omitempty"`
	ClientCAs []byte `json:"client_cas"`
	// ExchangeKey is an X25519 public key, from which two partners derive their passwords.
	ExchangeKey []byte `json:"exchange_key"`
	// Serves has its participants and subtrees. It is only used to warn of OIDs that both sides have.
	Serves []ucri.OID `json:"serves,omitempty"`
}

// Fingerprint covers all that a partner comes to trust. It stays the same when a participant is added.
func (o *Offer) Fingerprint() string {
	sum := sha256.Sum256(fmt.Appendf(nil, "%d %q %q %q %q %x,%x,%x", o.Version, o.OID, o.Name, o.URL, o.ServerName, o.ServerCAs, o.ClientCAs, o.ExchangeKey))
	var groups []string
	for group := range slices.Chunk(sum[:fingerprintBytes], 2) {
		groups = append(groups, strings.ToUpper(hex.EncodeToString(group)))
	}
	return strings.Join(groups, "-")
}

// Confirm compares a fingerprint as someone wrote it down. Its error does not
// show the right one, which would invite copying it.
func (o *Offer) Confirm(heard string) error {
	normalize := strings.NewReplacer("-", "", "–", "", ":", "", "O", "0", "I", "1", "L", "1").Replace
	heard = normalize(strings.ToUpper(strings.Join(strings.Fields(heard), "")))
	switch {
	case len(heard) != 2*fingerprintBytes:
		return fmt.Errorf("a fingerprint has %d characters, in groups of four, and this has %d; nothing was changed", 2*fingerprintBytes, len(heard))
	case heard != normalize(o.Fingerprint()):
		return errors.New("the fingerprint is not that of this file, so nothing was changed; have it read out again, " +
			"and if it still differs, the file is an old one or was replaced on its way: ask for it again")
	}
	return nil
}

// The file is base32 with a checksum, because mail keeps capitals and digits intact.
var (
	offerEncoding = base32.StdEncoding.WithPadding(base32.NoPadding)
	offerBlock    = regexp.MustCompile(`(?s)BEGIN[\s\pZ>]+UCRIGW[\s\pZ>]+PAIRING(.*?)END[\s\pZ>]+UCRIGW[\s\pZ>]+PAIRING`)
	// mailNoise is what quoted-printable, HTML, quoting and wrapping add.
	mailNoise = regexp.MustCompile(`=[0-9A-F]{2}|<[^<>\n]*>|&#?\w+;|[^A-Z2-7]`)
)

// encode leaves the fingerprint out: it must come by another way than the file.
func (o *Offer) encode() []byte {
	content, _ := json.Marshal(o) // Text and bytes always encode.
	content = binary.BigEndian.AppendUint32(content, crc32.ChecksumIEEE(content))
	var file bytes.Buffer
	fmt.Fprintf(&file, `%s, OID %s
%s

Kopplungsdatei von ucrigw. Sie ist nicht geheim. Lassen Sie sich den
Fingerabdruck am Telefon vorlesen:
A pairing file of ucrigw. It is not secret. Have its fingerprint read
out to you by telephone:

    ucrigw pair accept FILE

-----BEGIN %s-----
`, display.Printable(o.Name), o.OID, o.URL, offerMarker)
	for line := range slices.Chunk(offerEncoding.AppendEncode(nil, content), 64) {
		fmt.Fprintf(&file, "%s\n", line)
	}
	fmt.Fprintf(&file, "-----END %s-----\n", offerMarker)
	return file.Bytes()
}

// readOffers returns the different offers in a file, which may be a whole mail.
// A damaged one counts only if there is no other, since replies quote in part.
func readOffers(path string) ([]*Offer, error) {
	raw, err := textfile.ReadBytes(path)
	if err != nil {
		return nil, err
	}
	text, err := textfile.Decode(raw)
	if err != nil {
		// A mail may mix encodings, and the part that counts is ASCII.
		text = string(raw)
	}
	err = errors.New("this is not a pairing file; name the one that `ucrigw pair offer` wrote on the partner's gateway")
	if strings.Contains(text, offerMarker) {
		err = errors.New("the file is cut short; ask for it again, as an attachment")
	}
	var offers []*Offer
	for _, match := range offerBlock.FindAllStringSubmatch(text, -1) {
		var offer *Offer
		if offer, err = decodeOffer(match[1]); err != nil {
			continue
		}
		if !slices.ContainsFunc(offers, func(other *Offer) bool { return other.Fingerprint() == offer.Fingerprint() }) {
			offers = append(offers, offer)
		}
	}
	if len(offers) == 0 {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return offers, nil
}

func decodeOffer(text string) (*Offer, error) {
	content, err := offerEncoding.DecodeString(mailNoise.ReplaceAllString(text, ""))
	end := len(content) - crc32.Size
	if err != nil || end < 0 || crc32.ChecksumIEEE(content[:end]) != binary.BigEndian.Uint32(content[end:]) {
		return nil, errors.New("the file was damaged on its way; ask for it again, as an attachment or in a ZIP archive")
	}
	var offer Offer
	if err := json.Unmarshal(content[:end], &offer); err != nil || offer.Version != offerVersion {
		return nil, errors.New("the file is from a later release of ucrigw; upgrade this one")
	}
	if !offer.isWellFormed() {
		return nil, errors.New("the file was not written by `ucrigw pair offer`; ask for it again")
	}
	return &offer, nil
}

func (o *Offer) isWellFormed() bool {
	_, errOID := ucri.ParseOID(string(o.OID))
	endpoint, errURL := parseEndpoint(o.URL, defaultPeerPort, ucri.PeerBasePath)
	_, errServer := x509.ParseCertificates(o.ServerCAs)
	_, errClient := x509.ParseCertificates(o.ClientCAs)
	_, errKey := ecdh.X25519().NewPublicKey(o.ExchangeKey)
	return errors.Join(errOID, errURL, errServer, errClient, errKey) == nil && endpoint.String() == o.URL &&
		len(o.OID) <= maxOIDLength && len(o.ClientCAs) > 0 && (o.ServerName == "" || pki.IsHost(o.ServerName))
}

func joinDER(certificates []*x509.Certificate) []byte {
	var der []byte
	for _, certificate := range certificates {
		der = append(der, certificate.Raw...)
	}
	return der
}

// splitDER is for an offer that is known to be well formed.
func splitDER(der []byte) []*x509.Certificate {
	certificates, _ := x509.ParseCertificates(der)
	return certificates
}
