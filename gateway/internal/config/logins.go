package config

import (
	"cmp"
	"fmt"
	"strings"

	"golang.org/x/crypto/bcrypt"

	"ucrigw/internal/adminapi"
	"ucrigw/internal/login"
	"ucrigw/internal/secret"
	"ucrigw/ucrm"
	"ucrigw/ucrm/ucri"
)

// usernames holds the line in which each name of one realm was given.
type usernames map[string]int

func (l *loader) loadAccounts() {
	participants := map[oid]bool{}
	for _, participant := range l.doc.Participants {
		participants[participant.OID] = true
	}
	// An account is not blamed for a participant that could not be read.
	unread := participants[""] || l.doc.Has("participants") && len(participants) == 0 && l.file.Reported(l.doc.At("participants"))
	taken, served := usernames{}, map[oid]bool{}
	for _, block := range l.doc.Accounts {
		account := l.account(&block.Login, taken)
		account.MaxSendRate = l.sendRate(block.Origin, block.MaxSendRate)
		if block.Has("oids") && len(block.OIDs) == 0 {
			l.failf(block.At("oids"), "the account may act as nobody; list the OIDs of its participants")
		}
		for i, id := range block.OIDs {
			if id != "" && !participants[id] && !unread {
				l.failf(block.At(fmt.Sprint("oids.", i)), "%s is not a participant; correct the OID, or add it under participants", id)
			}
			served[id] = true
			account.OIDs = append(account.OIDs, ucri.OID(id))
		}
		l.config.UCRM.Accounts = append(l.config.UCRM.Accounts, account)
	}
	for _, participant := range l.doc.Participants {
		if !served[participant.OID] {
			l.warnf(participant.Node, "%s has no login, so it can neither send nor receive; list it in the oids of an account", participant.OID)
		}
	}
}

func (l *loader) loadAdmins() {
	taken := usernames{}
	for _, block := range l.doc.Admins {
		account := l.account(&block.Login, taken)
		password := login.Password{Plain: account.Password, Hash: account.PasswordHash}
		l.config.Admins = append(l.config.Admins, Admin{account.Username, password, cmp.Or(block.Role, adminapi.Admin)})
	}
	if len(l.doc.Admins) > 0 && l.doc.Listen.Admin == nil {
		l.warnf(l.doc.At("admins"), "admins have nowhere to log in; add listen.admin")
	}
}

func (l *loader) account(block *ownLogin, taken usernames) ucrm.Account {
	given := &block.Login
	account := ucrm.Account{Username: given.Username, PasswordHash: strings.TrimSpace(block.PasswordHash)}
	if at := given.At("username"); given.Username != "" {
		if line, twice := taken[given.Username]; twice {
			l.failf(at, "the user name %q is already given in line %d; choose another", given.Username, line)
		}
		taken[given.Username] = at.Line
	}
	l.checkUsername(given)
	switch {
	case account.PasswordHash == "":
		account.Password = l.password(given, "password, password_file or password_hash")
		if isBcrypt(account.Password) {
			l.failf(given.At("password"), "this password is a bcrypt hash; give it as password_hash")
		}
	case given.Password != "" || given.PasswordFile != "":
		l.failf(given.At("password_hash"), "password_hash is given beside a password; keep one of them")
	case !isBcrypt(account.PasswordHash):
		l.failf(given.At("password_hash"), "this is not a bcrypt hash; make one with `ucrigw hash-password`")
	}
	return account
}

func isBcrypt(text string) bool {
	const length = 60
	_, err := bcrypt.Cost([]byte(text))
	return err == nil && len(text) == length
}

func (l *loader) checkUsername(block *foreignLogin) {
	if strings.Contains(block.Username, ":") {
		l.failf(block.At("username"), "HTTP cannot carry a user name with a colon; choose another")
	}
}

func (l *loader) password(block *foreignLogin, forms string) string {
	password, err := secret.Resolve("password", block.Password, l.path(block.PasswordFile))
	switch {
	case err != nil:
		l.failf(block.At("password_file"), "%v", err)
	case password == "" && !l.unreadable(block.Node):
		l.failf(block.At("password"), "the password is missing or empty; give %s, in quotes if it starts with # or &", forms)
	}
	return password
}
