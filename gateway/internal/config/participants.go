package config

import (
	"fmt"
	"slices"
	"strings"

	"ucrigw/internal/pki"
	"ucrigw/internal/yamlfile"
	"ucrigw/schemas"
	"ucrigw/ucrm/ucri"
)

func (l *loader) loadParticipants() {
	var known []schemas.App
	if catalogue := l.config.UCRM.Schemas; catalogue != nil {
		known = catalogue.Apps()
	}
	keys := map[string]*ucri.JWK{}
	for _, block := range l.doc.Participants {
		participant := ucri.Participant{
			ID:                        ucri.OID(block.OID),
			SystemName:                block.Name,
			OperatorName:              block.Operator.Name,
			OperatorShortName:         block.Operator.ShortName,
			TechSupport:               ucri.TechSupport{Phone: block.Operator.Phone, Email: block.Operator.Email, Address: block.Operator.Address},
			TransmitsUnsignedMessages: block.Unsigned,
		}
		if known != nil {
			participant.SupportedApps = l.supportedApps(&block, known)
		}
		if block.KeyFile != "" && keys[block.KeyFile] == nil {
			if key := readKey(l, block.At("key_file"), block.KeyFile, "public", ucri.ParsePublicKey); key != nil {
				keys[block.KeyFile] = ucri.NewJWK(key)
			}
		}
		if participant.Key = keys[block.KeyFile]; block.KeyFile == "" && !block.Unsigned {
			l.warnf(block.Node, "%s has no key, so recipients will refuse its messages; add key_file, or unsigned: true", block.OID)
		}
		if l.doc.Has("listen.client.tls.client_ca_file") {
			l.noteCertificate(block.Node, pki.IssuedCopy(string(block.OID)))
		}
		l.claim(participant.ID, block.At("oid"), "a participant")
		l.config.UCRM.Participants = append(l.config.UCRM.Participants, participant)
	}
}

func (l *loader) supportedApps(block *participantBlock, known []schemas.App) []ucri.App {
	if len(block.Apps) == 0 {
		l.warnf(block.Node, "%s can receive nothing but receipts; list what it understands under apps", block.OID)
	}
	var apps []ucri.App
	var messages []string
	for i, name := range block.Apps {
		at := slices.IndexFunc(known, func(app schemas.App) bool { return appName(app) == name })
		if at < 0 {
			l.failf(block.At(fmt.Sprint("apps.", i)), "unknown app %q; %s", name, yamlfile.Hint(name, appNames(known)))
			continue
		}
		if slices.Index(block.Apps, name) < i {
			continue
		}
		app := ucri.App{ID: known[at].ID, Version: known[at].Version}
		for _, message := range known[at].Messages {
			messages = append(messages, name+"/"+message)
			if slices.Contains(block.Unsupported, name+"/"+message) {
				app.UnsupportedMessages = append(app.UnsupportedMessages, message)
			}
		}
		if !fillsARole(known[at].Messages, app.UnsupportedMessages) {
			l.warnf(block.At("unsupported"), "the standard lets only optional messages be unsupported, and without %s, %s can neither start nor answer an exchange of %s; support more, or remove the app",
				strings.Join(app.UnsupportedMessages, " and "), block.OID, name)
		}
		apps = append(apps, app)
	}
	for i, name := range block.Unsupported {
		if !slices.Contains(messages, name) {
			l.failf(block.At(fmt.Sprint("unsupported.", i)), "%q is not a message of this participant's apps; %s", name, yamlfile.Hint(name, messages))
		}
	}
	return apps
}

// fillsARole reports whether a participant can play one of the two roles of the
// standard's apps: to receive the opening message, or all of its answers. A
// completion is optional for both.
func fillsARole(messages, unsupported []string) bool {
	var opening, answers []string
	for _, message := range messages {
		switch message {
		case "incident", "request", "resource_request", "notification":
			opening = append(opening, message)
		case "completion":
		default:
			answers = append(answers, message)
		}
	}
	if len(opening) == 0 {
		// The roles of another vendor's app are unknown.
		return len(unsupported) < len(messages)
	}
	receives := func(role []string) bool {
		return len(role) > 0 && !slices.ContainsFunc(role, func(message string) bool { return slices.Contains(unsupported, message) })
	}
	return receives(opening) || receives(answers)
}

func appName(app schemas.App) string { return app.ID + "/" + app.Version }

func appNames(apps []schemas.App) []string {
	names := make([]string, len(apps))
	for i, app := range apps {
		names[i] = appName(app)
	}
	return names
}
