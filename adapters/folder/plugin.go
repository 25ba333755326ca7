// Package folder is the adapter for systems that exchange files, in a local or
// mounted folder or over SFTP. Each file is a message, and its name the topic.
package folder

import (
	"cmp"
	"path"
	"path/filepath"
	"strings"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/validation"
)

const (
	defaultEvery  = 250 * time.Millisecond
	defaultSettle = 2 * time.Second
	minEvery      = 10 * time.Millisecond
	maxInterval   = 10 * time.Minute
	// rejectedName is the inbox's subfolder for files of which the store has only the beginning.
	rejectedName = "rejected"
)

// Plugin returns the plugin for `type: folder`.
func Plugin() adapters.Plugin {
	return adapters.Plugin{Type: "folder", Settings: settings{}, New: newAdapter, NoEcho: true, Topics: adapters.PathTopics}
}

type settings struct {
	Inbox   string         `yaml:"inbox" doc:"Folder in which the other system puts its files. The topic is the file's name."`
	Outbox  string         `yaml:"outbox" doc:"Folder in which the gateway puts files. The topic is the file's name."`
	Archive string         `yaml:"archive" doc:"Folder that a file is moved to once it is stored. Default: the file is removed."`
	Every   time.Duration  `yaml:"every" doc:"Time from one look into the inbox to the next. Default: 250ms, and 1s over SFTP."`
	Settle  *time.Duration `yaml:"settle" doc:"How long a file must stay unchanged to count as complete. 0s suits a writer that renames. Default: 2s, and 0s with a marker."`
	Marker  string         `yaml:"marker" doc:"Ending of a second file, such as .ok, by which the writer says that a file is complete."`
	Ignore  []string       `yaml:"ignore" doc:"Names of files and subfolders to leave alone without a warning, such as *.log."`
	SFTP    *sftpSettings  `yaml:"sftp" doc:"The server on which the folders are. Default: this machine."`

	Timeout         time.Duration `yaml:"timeout" doc:"How long the server or the disk may owe an answer. Default: 5s."`
	MaxMessageBytes int           `yaml:"max_message_bytes" doc:"A larger file or message becomes a dead letter. Default: 16777216."`
}

func newAdapter(setup adapters.Setup) (adapters.Adapter, error) {
	var s settings
	block := setup.Settings
	if err := block.Decode(&s); err != nil {
		return nil, err
	}
	// SSH has encryption of its own, so the dialer need not ask for TLS.
	a := &adapter{limits: adapterkit.Settings{Plaintext: true, Timeout: s.Timeout, MaxMessageBytes: s.MaxMessageBytes}, marker: s.Marker, ignore: s.Ignore}
	dialer, err := a.limits.Dialer(block)
	c := &validation.Checker{Block: block}
	c.Add(err)
	resolve := func(name string) string { return localPath(block, name) }
	if s.SFTP == nil {
		a.location, a.every = &disk{timeout: a.limits.Timeout}, cmp.Or(s.Every, defaultEvery)
	} else {
		a.every, resolve = cmp.Or(s.Every, time.Second), path.Clean
		a.location, err = newSFTPServer(block, s.SFTP, dialer, a.limits.Timeout)
		c.Add(err)
	}
	for target, name := range map[*string]string{&a.inbox: s.Inbox, &a.outbox: s.Outbox, &a.archive: s.Archive} {
		if name != "" {
			*target = resolve(name)
		}
	}
	switch {
	case s.Settle != nil:
		a.settle = *s.Settle
	case s.Marker == "":
		a.settle = defaultSettle
	}
	a.checkSettings(c)
	if err := c.Err(); err != nil {
		return nil, err
	}
	return a, nil
}

func localPath(block adapters.Settings, name string) string {
	// Path also opens the file, which would hang on a dead share.
	if !filepath.IsAbs(name) {
		name = block.Path(name)
	}
	if absolute, err := filepath.Abs(name); err == nil {
		name = absolute
	}
	return filepath.ToSlash(name)
}

func (a *adapter) checkSettings(c *validation.Checker) {
	c.FailIf(a.inbox == "" && a.outbox == "", "inbox", "the adapter has nothing to do; add inbox, outbox or both")
	c.FailIf(a.inbox != "" && a.outbox == a.inbox, "outbox", "outbox is the inbox, so the gateway would read its own files; use two folders")
	c.FailIf(a.archive != "" && a.inbox == "", "archive", "archive has no effect without inbox; remove it")
	c.FailIf(a.archive != "" && (a.archive == a.inbox || a.archive == a.outbox), "archive", "archived files would be taken for new ones there; give archive a folder of its own")
	c.FailIf(a.every < minEvery || a.every > maxInterval, "every", "every is out of range; use 10ms to 10m")
	c.FailIf(a.settle < 0 || a.settle > maxInterval, "settle", "settle is out of range; use 0s to 10m")
	c.FailIf(a.marker != "" && (len(a.marker) < 2 || a.marker[0] != '.' || strings.ContainsAny(a.marker, `/\*?`)), "marker", "this is no ending of a file's name; write it as .ok")
}
