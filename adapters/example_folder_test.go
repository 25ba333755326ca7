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
)

// folder is an adapter for a system that exchanges files. Each topic is a
// subfolder and each file a message. A writer names its files in rising order,
// and begins a name with a dot until the file is complete.
type folder struct {
	path string

	publishing sync.Mutex
	lastName   int64
}

type folderSettings struct {
	Path string `yaml:"path" required:"true" doc:"Holds a subfolder for each topic."`
}

func folderPlugin() adapters.Plugin {
	return adapters.Plugin{Type: "folder", Settings: folderSettings{}, New: func(setup adapters.Setup) (adapters.Adapter, error) {
		var settings folderSettings
		if err := setup.Settings.Decode(&settings); err != nil {
			return nil, err
		}
		return &folder{path: setup.Settings.Path(settings.Path)}, nil
	}}
}

func (f *folder) Check(_ context.Context, topics []string) (err error) {
	for _, topic := range topics {
		_, unreadable := os.ReadDir(filepath.Join(f.path, topic))
		err = errors.Join(err, unreadable)
	}
	return err
}

func (f *folder) Run(ctx context.Context, topics []string, receiver adapters.Receiver) {
	defer receiver.StateChanged(adapters.State{Detail: "stopped"})
	poll := time.NewTicker(20 * time.Millisecond)
	defer poll.Stop()
	for state := (adapters.State{}); ctx.Err() == nil; {
		now := adapters.State{Connected: true}
		for _, topic := range topics {
			if err := f.collect(ctx, topic, receiver); err != nil {
				now = adapters.State{Detail: err.Error()}
			}
		}
		if now != state {
			state = now
			receiver.StateChanged(state)
		}
		select {
		case <-poll.C:
		case <-ctx.Done():
		}
	}
}

// collect removes a file, which is this protocol's acknowledgement, only once it is stored.
func (f *folder) collect(ctx context.Context, topic string, receiver adapters.Receiver) error {
	files, err := completeFiles(filepath.Join(f.path, topic))
	if err != nil {
		return err
	}
	for _, file := range files {
		path := filepath.Join(f.path, topic, file.Name())
		payload, err := os.ReadFile(path)
		if err != nil {
			return err
		}
		delivery := adapters.Delivery{Message: adapters.Message{Topic: topic, Payload: payload}, Position: file.Name()}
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
		if !filepath.IsLocal(message.Topic) {
			return i, &adapters.RefusedError{Reason: "the topic leads out of the folder"}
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
	f.lastName = max(f.lastName+1, time.Now().UnixNano())
	dir, name := filepath.Join(f.path, message.Topic), fmt.Sprint(f.lastName)
	if err := os.WriteFile(filepath.Join(dir, "."+name), message.Payload, 0o600); err != nil {
		return err
	}
	return os.Rename(filepath.Join(dir, "."+name), filepath.Join(dir, name))
}
