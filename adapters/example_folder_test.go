package adapters_test

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
)

// folder is an adapter for a system that exchanges files. Each file is a message,
// and its name the topic. A writer names its files in rising order, and begins a
// name with a dot until the file is complete.
type folder struct {
	inbox, outbox string

	publishing sync.Mutex
	lastNumber int64
}

type folderSettings struct {
	Inbox  string `yaml:"inbox" required:"true" doc:"Where stations put their files."`
	Outbox string `yaml:"outbox" required:"true" doc:"Where the gateway puts files for them."`
}

func folderPlugin() adapters.Plugin {
	return adapters.Plugin{
		Type: "files", Settings: folderSettings{}, Topics: adapters.PathTopics, NoEcho: true,
		New: func(setup adapters.Setup) (adapters.Adapter, error) {
			var settings folderSettings
			if err := setup.Settings.Decode(&settings); err != nil {
				return nil, err
			}
			return &folder{inbox: setup.Settings.Path(settings.Inbox), outbox: setup.Settings.Path(settings.Outbox)}, nil
		},
	}
}

func (f *folder) Check(context.Context, []string) error {
	_, inboxErr := os.ReadDir(f.inbox)
	_, outboxErr := os.ReadDir(f.outbox)
	return errors.Join(inboxErr, outboxErr)
}

func (f *folder) Run(ctx context.Context, topics []string, receiver adapters.Receiver) {
	status := adapterkit.NewStatus(receiver)
	defer status.Set("folders", adapterkit.ErrStopped)
	adapterkit.Poll(ctx, 20*time.Millisecond, func() {
		err := f.Check(ctx, topics)
		if err == nil && len(topics) > 0 {
			err = f.collect(ctx, receiver)
		}
		status.Set("folders", err)
	})
}

// collect removes a file, which is this protocol's acknowledgement, only once it is stored.
func (f *folder) collect(ctx context.Context, receiver adapters.Receiver) error {
	files, err := completeFiles(f.inbox)
	if err != nil {
		return err
	}
	for _, file := range files {
		path := filepath.Join(f.inbox, file.Name())
		payload, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		delivery := adapters.Delivery{Message: adapters.Message{Topic: file.Name(), Payload: payload}, Position: file.Name()}
		if err := receiver.Receive(ctx, []adapters.Delivery{delivery}); err != nil {
			return err
		}
		if err := os.Remove(path); err != nil {
			return err
		}
	}
	return nil
}

// completeFiles lists dir without a gap. A listing can miss a file that appears
// meanwhile and yet show a later one, so the first only says how far to trust the second.
func completeFiles(dir string) ([]os.DirEntry, error) {
	first, err := os.ReadDir(dir)
	if err != nil || len(first) == 0 {
		return nil, err
	}
	second, err := os.ReadDir(dir)
	return slices.DeleteFunc(second, func(file os.DirEntry) bool {
		return strings.HasPrefix(file.Name(), ".") || file.Name() > first[len(first)-1].Name()
	}), err
}

func (f *folder) Publish(ctx context.Context, messages []adapters.Message) (confirmed int, err error) {
	f.publishing.Lock()
	defer f.publishing.Unlock()
	for i, message := range messages {
		if filepath.Base(message.Topic) != message.Topic {
			return i, &adapters.RefusedError{Reason: "the topic is no plain file name"}
		}
		if ctx.Err() != nil {
			return i, ctx.Err()
		}
		if err := f.write(message); err != nil {
			return i, err
		}
	}
	return len(messages), nil
}

// write leaves out the two calls of Sync, on the file and its folder, that surviving a power cut takes.
func (f *folder) write(message adapters.Message) error {
	f.lastNumber = max(f.lastNumber+1, time.Now().UnixNano())
	name := fmt.Sprint(f.lastNumber, "-", message.Topic)
	if err := os.WriteFile(filepath.Join(f.outbox, "."+name), message.Payload, 0o600); err != nil {
		return err
	}
	return os.Rename(filepath.Join(f.outbox, "."+name), filepath.Join(f.outbox, name))
}
