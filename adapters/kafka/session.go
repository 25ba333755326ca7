package kafka

import (
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"ucrigw/adapters/adapterkit"
)

// session lasts for as long as some broker answers. Its goroutine polls the
// layout, and runs one consumer, and one sender for each leader.
type session struct {
	*run
	// alive ends, with the cause, when the session does.
	alive context.Context
	// lookups and refreshNow ask for a fresh layout.
	lookups    chan lookup
	refreshNow chan struct{}

	control  *conn
	layout   *layout
	senders  map[string]*sender
	plan     plan
	consumer *task
}

// lookup asks for routes that cover a topic.
type lookup struct {
	topic  string
	answer chan<- *routes
}

func (r *run) serve(ctx context.Context) {
	alive, end := context.WithCancelCause(ctx)
	s := &session{run: r, alive: alive, lookups: make(chan lookup), refreshNow: make(chan struct{}, 1), layout: &layout{}}
	err := s.follow()
	r.routes.Store(nil)
	r.status.Set(partCluster, err)
	end(err)
	s.control.close()
	s.consumer.stop()
	for _, sender := range s.senders {
		sender.task.stop()
	}
	r.status.Warn(partQuota, nil)
	r.status.Reset(partCluster, err)
}

func (s *session) follow() error {
	ticker := time.NewTicker(probeInterval)
	defer ticker.Stop()
	var asked lookup
	for {
		if err := s.refresh(s.wanted(asked.topic)); err != nil {
			return err
		}
		current := &routes{topics: s.layout.topics, session: s, senders: s.reconcileSenders()}
		s.routes.Store(current)
		if asked.answer != nil {
			asked.answer <- current
		}
		s.reconcileConsumer()
		s.status.Warn(partQuota, s.throttles.warning())
		s.status.Set(partCluster, nil)

		asked = lookup{}
		select {
		case asked = <-s.lookups:
		case <-s.refreshNow:
		case <-ticker.C:
		case <-s.alive.Done():
			return context.Cause(s.alive)
		}
	}
}

// wanted returns the topics to read, those published to that exist, and extra.
func (s *session) wanted(extra string) []string {
	names := slices.Clone(s.topics)
	for name, t := range s.layout.topics {
		if t.err == nil {
			names = append(names, name)
		}
	}
	if extra != "" {
		names = append(names, extra)
	}
	return distinct(names)
}

// refresh asks the broker that answered last, and failing that each of the others.
func (s *session) refresh(topics []string) error {
	candidates := slices.Concat([]string{s.layout.source}, s.layout.brokers, s.settings.Brokers)
	tried := map[string]bool{"": true}
	var problems []error
	for _, address := range candidates {
		if tried[address] {
			continue
		}
		tried[address] = true
		err := s.ask(address, topics)
		if err == nil {
			return nil
		}
		problems = append(problems, err)
		if s.alive.Err() == nil && errors.Is(err, adapterkit.ErrSilent) && s.layout.source != "" {
			// Each further broker may take as long to stay silent.
			s.status.Set(partCluster, err)
		}
	}
	return errors.Join(problems...)
}

func (s *session) ask(address string, topics []string) (err error) {
	if s.control == nil {
		if s.control, err = s.connect(s.alive, address); err != nil {
			return err
		}
	}
	fresh, err := s.control.describe(s.alive, topics, false)
	if err != nil {
		s.control.close()
		s.control = nil
		return err
	}
	s.layout = fresh
	return nil
}

// reconcileSenders starts and stops senders so that each leader has one. It
// returns a new map, as Publish may still read the old one.
func (s *session) reconcileSenders() map[string]*sender {
	senders := map[string]*sender{}
	for address := range s.layout.leaders() {
		if senders[address] = s.senders[address]; senders[address] == nil {
			senders[address] = s.startSender(address)
		}
	}
	for address, old := range s.senders {
		if senders[address] == nil {
			old.task.stop()
			s.status.Set(partSender+address, nil)
		}
	}
	s.senders = senders
	return senders
}

// reconcileConsumer restarts the consumer when the readable partitions or their
// leaders have changed. A missing topic does not hold up the others.
func (s *session) reconcileConsumer() {
	next, unreadable := s.layout.plan(s.topics)
	defer s.status.Set(partTopics, unreadable)
	if s.plan != nil && maps.EqualFunc(next, s.plan, slices.Equal) {
		return
	}
	s.status.Set(partTopics, adapterkit.ErrConnecting)
	s.consumer.stop()
	s.plan, s.consumer = next, nil
	current := s.layout
	if len(next) == 0 {
		s.status.Set(partGroup, nil)
		if s.history != nil {
			s.consumer = startTask(s.alive, func(ctx context.Context) { s.history.markMissing(ctx, current) })
		}
		return
	}
	s.status.Set(partGroup, adapterkit.ErrConnecting)
	s.consumer = startTask(s.alive, func(ctx context.Context) {
		adapterkit.Retry(ctx, func() { s.consume(ctx, current.cluster, next) })
	})
}
