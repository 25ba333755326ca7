package setup

import (
	"bytes"
	"cmp"
	"crypto/rand"
	"crypto/rsa"
	"errors"
	"fmt"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"golang.org/x/crypto/bcrypt"

	"ucrigw/internal/pki"
	"ucrigw/internal/tlsconfig"
	"ucrigw/internal/yamledit"
	"ucrigw/ucrm/ucri"
)

const clientsFolder = "clients"

// ClientOptions describe a control room. Name and OID are required.
type ClientOptions struct {
	Name, Username string
	OID            ucri.OID
	Apps           []string
	// PublicKeyFile is the vendor's signing key. Without it or Unsigned, a key is made.
	PublicKeyFile string
	Unsigned      bool
	// Folder takes what the vendor gets.
	Folder string
	// Renew is for a control room that exists. It keeps its password and signing key.
	Renew bool

	// URL is where the control room reaches the listener, and Listen a new address for that.
	URL, Listen string
	// CAFile vouches for the listener's certificate, which NewServerCertificate replaces.
	CAFile               string
	NewServerCertificate bool
	// MutualTLS makes the listener ask for certificates.
	MutualTLS bool
	// RequestFile is the vendor's certificate request, for this gateway to sign.
	RequestFile string
	// OwnPKI leaves the signing to the organisation's authority.
	OwnPKI bool
}

// clientSetup is one call of AddClient.
type clientSetup struct {
	*Installation

	options *ClientOptions
	sheet   *Sheet
	// issuer is nil until it is needed.
	issuer *pki.Authority
}

// AddClient prepares a participant with its account, and a folder for its vendor.
func (in *Installation) AddClient(options ClientOptions) (*Sheet, error) {
	c := &clientSetup{Installation: in, options: &options, sheet: &Sheet{
		Name: options.Name, OID: options.OID, Username: cmp.Or(options.Username, usernameFor(options.Name, options.OID)), Apps: options.Apps,
		Gateway: in.value("name"), GatewayOID: in.OID(), Renewal: options.Renew,
		Support: strings.Join(slices.DeleteFunc([]string{in.value("operator.name"), in.value("operator.phone"), in.value("operator.email")},
			func(text string) bool { return text == "" }), ", "),
	}}
	participant := c.addParticipant
	if options.Renew {
		participant = c.readParticipant
	}
	if err := c.checkOIDAndUser(); err != nil {
		return nil, err
	}
	c.sheet.Folder = cmp.Or(options.Folder, "ucrigw-client-"+string(options.OID))
	if entries, _ := os.ReadDir(c.sheet.Folder); len(entries) > 0 {
		return nil, fmt.Errorf("%s is not empty; name a new folder with --out", c.sheet.Folder)
	}
	for _, step := range []func() error{participant, c.describeClientListener, c.issueCertificate} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	var text bytes.Buffer
	err := c.sheet.Write(&text)
	// The mark makes old editors on Windows show the umlauts.
	c.give(sheetFile, append([]byte("\ufeff"), text.Bytes()...))
	return c.sheet, err
}

// give prepares a file in the vendor's folder.
func (c *clientSetup) give(name string, content []byte) {
	c.handOver(filepath.Join(c.sheet.Folder, name), content)
	c.sheet.Files = append(c.sheet.Files, name)
}

var notInUsername = regexp.MustCompile(`[^a-z0-9]+`)

func usernameFor(name string, oid ucri.OID) string {
	name = strings.NewReplacer("ä", "ae", "ö", "oe", "ü", "ue", "ß", "ss").Replace(strings.ToLower(name))
	return cmp.Or(strings.Trim(notInUsername.ReplaceAllString(name, "-"), "-"), string(oid))
}

func (c *clientSetup) checkOIDAndUser() error {
	participant, account := c.find("participants", "oid", string(c.sheet.OID)), c.find("accounts", "username", c.sheet.Username)
	switch {
	case c.options.Renew && participant == "":
		return fmt.Errorf("%s is not a participant; correct the OID, or leave out --renew", c.sheet.OID)
	case c.options.Renew:
		if name := c.value(participant + ".name"); c.options.Name != "" && c.options.Name != name {
			return fmt.Errorf("%s: %s is called %q, and --renew keeps that; leave out --name, or change it there", c.position(participant), c.sheet.OID, name)
		}
	case participant != "":
		return fmt.Errorf("%s: %s is already the OID of %q, so nothing was changed; choose another, or add --renew for a new sheet and certificate",
			c.position(participant), c.sheet.OID, c.value(participant+".name"))
	case account != "":
		return fmt.Errorf("%s: the user name %q is taken; choose another with --user", c.position(account), c.sheet.Username)
	}
	return nil
}

// addParticipant adds the participant and its account. The gateway keeps only the password's hash.
func (c *clientSetup) addParticipant() error {
	var apps yamledit.List
	for _, app := range c.sheet.Apps {
		apps = append(apps, literal(app))
	}
	participant := yamledit.Map{field("oid", c.sheet.OID), field("name", c.sheet.Name), {Key: "apps", Value: apps}}
	c.sheet.Unsigned = c.options.Unsigned
	if c.sheet.Unsigned {
		participant = append(participant, yamledit.Field{Key: "unsigned", Value: yamledit.Bool(true)})
	} else {
		key, err := c.signingKey()
		if err != nil {
			return err
		}
		keyPEM, err := pki.EncodePublicKey(key)
		if err != nil {
			return err
		}
		name := path.Join(clientsFolder, string(c.sheet.OID)+".pub.pem")
		c.write(name, keyPEM, public)
		participant = append(participant, field("key_file", name))
	}
	c.add("participants", participant)

	password := rand.Text()
	hash, err := bcrypt.GenerateFromPassword([]byte(password), bcrypt.DefaultCost)
	c.give("password.txt", []byte(password+"\n"))
	c.add("accounts", yamledit.Map{
		field("username", c.sheet.Username), field("password_hash", string(hash)), {Key: "oids", Value: yamledit.List{literal(c.sheet.OID)}},
	})
	return err
}

func (c *clientSetup) signingKey() (*rsa.PublicKey, error) {
	if path := c.options.PublicKeyFile; path != "" {
		text, err := tlsconfig.ReadPEM(path)
		if err != nil {
			return nil, err
		}
		if _, notPrivate := ucri.ParsePrivateKey(text); notPrivate == nil {
			return nil, fmt.Errorf("%s holds a private key, which only the control room should have; ask the vendor for the public one", path)
		}
		key, err := ucri.ParsePublicKey(text)
		if err != nil {
			return nil, fmt.Errorf("%s: %w; ask the vendor for the RSA public key, as PEM or JWK", path, err)
		}
		return key, nil
	}
	key, err := ucri.GenerateKey()
	if err != nil {
		return nil, err
	}
	text, err := ucri.MarshalPrivateKey(key)
	c.give("signing.key", text)
	return &key.PublicKey, err
}

// readParticipant fills the sheet from the configuration.
func (c *clientSetup) readParticipant() error {
	participant := c.find("participants", "oid", string(c.sheet.OID))
	c.sheet.Name, c.sheet.Unsigned, c.sheet.Apps = c.value(participant+".name"), !c.has(participant+".key_file"), nil
	for app := range c.items(participant + ".apps") {
		c.sheet.Apps = append(c.sheet.Apps, c.value(app))
	}
	for account := range c.items("accounts") {
		for oid := range c.items(account + ".oids") {
			if c.value(oid) == string(c.sheet.OID) {
				c.sheet.Username = c.value(account + ".username")
				return nil
			}
		}
	}
	return errors.New("this participant has no login; list it in the oids of an account")
}
