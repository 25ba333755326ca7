package setup

import (
	"bytes"
	"crypto/ecdh"
	"crypto/hkdf"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"
	"time"

	"ucrigw/internal/pki"
	"ucrigw/internal/yamledit"
	"ucrigw/ucrm/ucri"
)

// ReadOffer returns the partner's offer in a file, and this gateway's own.
func (in *Installation) ReadOffer(path string) (theirs, ours *Offer, err error) {
	offers, err := readOffers(path)
	if err != nil {
		return nil, nil, err
	}
	if ours, err = in.ownOffer(); err != nil {
		return nil, nil, err
	}
	// A reply may quote our own file.
	offers = slices.DeleteFunc(offers, func(o *Offer) bool { return bytes.Equal(o.ExchangeKey, ours.ExchangeKey) })
	switch {
	case ours.OID != in.OID() || !in.has(peerListener+".tls.client_ca_file"):
		err = errors.New("this gateway has no pairing file that fits its configuration; first run: ucrigw pair offer --url https://HOST:" + defaultPeerPort)
	case len(offers) == 0:
		err = fmt.Errorf("%s holds only this gateway's own pairing file; send it to the partner, and accept the one that they send", path)
	case len(offers) > 1:
		err = fmt.Errorf("%s holds %d different pairing files; save the wanted one alone", path, len(offers))
	case offers[0].OID == ours.OID:
		err = fmt.Errorf("both gateways have the OID %s; one of you must run `ucrigw pair offer --oid OID` with another, and send the new file", ours.OID)
	default:
		return offers[0], ours, nil
	}
	return nil, nil, err
}

// Accept prepares the peer of an offer whose fingerprint was confirmed. replace
// allows it to take the place of another with the same OID.
func (in *Installation) Accept(offer *Offer, replace bool) error {
	for _, authority := range splitDER(slices.Concat(offer.ClientCAs, offer.ServerCAs)) {
		if time.Now().After(authority.NotAfter) {
			return fmt.Errorf("a certificate in the partner's file expired on %s; ask for a new file", authority.NotAfter.Format(time.DateOnly))
		}
	}
	login, account, err := in.derivePasswords(offer)
	if err != nil {
		return err
	}
	folder := path.Join(pairingFolder, string(offer.OID))
	loginFile, accountFile, caFile := path.Join(folder, "login"), path.Join(folder, "account"), path.Join(folder, "ca.pem")
	peer := in.find("peers", "oid", string(offer.OID))
	if peer != "" && !replace && strings.TrimSpace(readText(in.file(peer+".login.password_file"))) != login {
		return fmt.Errorf("%s: the peer %s exists with other keys; if this partner really is that one, add --replace", in.position(peer), offer.OID)
	}
	in.write(loginFile, []byte(login+"\n"), service)
	in.write(accountFile, []byte(account+"\n"), service)

	var tls yamledit.Map
	if len(offer.ServerCAs) > 0 {
		in.write(caFile, pki.EncodeCertificates(splitDER(offer.ServerCAs)...), public)
		tls = append(tls, field("ca_file", caFile))
	}
	tls = append(tls, field("cert_file", gatewayCertFile), field("key_file", gatewayKeyFile))
	if offer.ServerName != "" {
		tls = append(tls, field("server_name", offer.ServerName))
	}
	if crl := in.value(peer + ".tls.crl_file"); peer != "" && crl != "" {
		tls = append(tls, field("crl_file", crl))
	}
	entry := yamledit.Map{
		field("oid", offer.OID),
		field("url", offer.URL),
		block("login", field("username", in.OID()), field("password_file", loginFile)),
		block("account", field("username", offer.OID), field("password_file", accountFile)),
		block("tls", tls...),
	}
	if peer == "" {
		in.add("peers", entry)
	} else {
		// Its other keys, such as subtrees, are the administrator's.
		for _, f := range entry {
			in.set(peer+"."+f.Key, f.Value)
		}
	}
	in.noteSharedOIDs(offer)
	return in.admit(peerListener, callersFile, "partner "+string(offer.OID), splitDER(offer.ClientCAs))
}

// derivePasswords returns ours at the partner, and the partner's here. Both sides
// compute them from their own private key and the other's public one, so no
// password travels, and no partner can compute those of another.
func (in *Installation) derivePasswords(offer *Offer) (login, account string, err error) {
	private, err := readKey[*ecdh.PrivateKey](in.path(exchangeKeyFile))
	if err != nil {
		return "", "", err
	}
	public, err := ecdh.X25519().NewPublicKey(offer.ExchangeKey)
	if err != nil {
		return "", "", err
	}
	shared, err := private.ECDH(public)
	if err != nil {
		return "", "", fmt.Errorf("the key in the partner's file is unusable (%w); ask for a new file", err)
	}
	derive := func(from, to ucri.OID) (string, error) {
		const passwordBytes = 24
		password, err := hkdf.Key(sha256.New, shared, nil, fmt.Sprintf("ucrigw pairing: login of %s at %s", from, to), passwordBytes)
		return hex.EncodeToString(password), err
	}
	login, errLogin := derive(in.OID(), offer.OID)
	account, errAccount := derive(offer.OID, in.OID())
	return login, account, errors.Join(errLogin, errAccount)
}

func (in *Installation) noteSharedOIDs(offer *Offer) {
	var shared []string
	for _, ours := range in.served() {
		if slices.Contains(offer.Serves, ours) {
			shared = append(shared, string(ours))
		}
	}
	if len(shared) > 0 {
		in.notef("Both gateways have %s. Messages for such an OID stay on their own side, so remove or change it on one of them.", strings.Join(shared, " and "))
	}
}
