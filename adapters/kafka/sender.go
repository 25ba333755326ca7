package kafka

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/segmentio/kafka-go/protocol"
	"github.com/segmentio/kafka-go/protocol/produce"

	"ucrigw/adapters"
	"ucrigw/adapters/adapterkit"
	"ucrigw/adapters/internal/batching"
	"ucrigw/adapters/internal/syncutil"
)

const allReplicas = -1

// sender publishes at one broker. A lone job leaves at once; those that come
// while a request is under way share the next one.
type sender struct {
	session *session
	address string
	jobs    chan *job
	task    *task

	conn *conn
}

func (s *session) startSender(address string) *sender {
	started := &sender{session: s, address: address, jobs: make(chan *job)}
	s.status.Set(partSender+address, adapterkit.ErrConnecting)
	started.task = startTask(s.alive, started.serve)
	return started
}

func (s *sender) serve(ctx context.Context) {
	defer func() { s.conn.close() }()
	idle := time.NewTimer(0)
	defer idle.Stop()
	for {
		var jobs []*job
		select {
		case first := <-s.jobs:
			jobs = s.gather([]*job{first}, batching.WindowBytes-first.size())
		case <-idle.C:
		case <-ctx.Done():
			return
		}
		err := s.send(ctx, jobs)
		if err != nil {
			s.conn.close()
			s.conn = nil
			// Fail the queued jobs too, or each would wait for its own timeout.
			for _, j := range s.gather(nil, math.MaxInt) {
				j.answer <- outcome{err: err}
			}
		}
		if ctx.Err() == nil {
			s.session.status.Set(partSender+s.address, err)
		}
		idle.Reset(probeInterval)
	}
}

// gather adds the jobs that wait, until they have used up room.
func (s *sender) gather(jobs []*job, room int) []*job {
	for room > 0 {
		select {
		case j := <-s.jobs:
			jobs, room = append(jobs, j), room-j.size()
		default:
			return jobs
		}
	}
	return jobs
}

// send answers each job, or tests the connection if there is none. It returns
// only errors of the connection.
func (s *sender) send(ctx context.Context, jobs []*job) (err error) {
	if s.conn == nil {
		s.conn, err = s.session.connect(ctx, s.address)
	} else if len(jobs) == 0 {
		err = s.lost(s.conn.negotiate(ctx))
	}
	for {
		// The messages of a caller that has given up may have expired meanwhile.
		jobs = slices.DeleteFunc(jobs, func(j *job) bool { return j.ctx.Err() != nil })
		if len(jobs) == 0 {
			return err
		}
		n := slices.IndexFunc(jobs, func(j *job) bool { return j.alone })
		if n < 0 {
			n = len(jobs)
		}
		together := jobs[:max(n, 1)]
		jobs = jobs[len(together):]

		var partitions map[partition]error
		if err == nil {
			partitions, err = s.produce(ctx, together)
		}
		for _, j := range together {
			j.answer <- outcome{partitions: partitions, err: cmp.Or(err, errNotKafka)}
		}
		if err == nil {
			// Waiting here rather than in the next request keeps back the jobs that expire meanwhile.
			s.conn.awaitThrottle(ctx)
		}
	}
}

func (s *sender) produce(ctx context.Context, jobs []*job) (map[partition]error, error) {
	records := map[partition][]protocol.Record{}
	for _, j := range jobs {
		for _, p := range j.messages {
			records[p.partition] = append(records[p.partition], toRecord(p.Message))
		}
	}
	answer, err := call[*produce.Response](ctx, s.conn, s.request(records), 0)
	if err != nil {
		return nil, s.lost(err)
	}
	results := make(map[partition]error, len(records))
	for _, t := range answer.Topics {
		for _, answered := range t.Partitions {
			p, err := partition{t.Topic, answered.Partition}, refuseIfPermanent(codeError(answered.ErrorCode))
			switch _, refused := errors.AsType[*adapters.RefusedError](err); {
			case err == nil:
			case !refused:
				syncutil.Wake(s.session.refreshNow)
			case len(records[p]) > 1:
				err = errBatchRefused
			}
			results[p] = err
		}
	}
	return results, nil
}

func (s *sender) request(records map[partition][]protocol.Record) *produce.Request {
	byTopic := map[string][]produce.RequestPartition{}
	for p, batch := range records {
		set := protocol.RecordSet{Attributes: s.session.codec, Records: protocol.NewRecordReader(batch...)}
		byTopic[p.topic] = append(byTopic[p.topic], produce.RequestPartition{Partition: p.index, RecordSet: set})
	}
	// The broker gives up on its replicas before we give up on it, and can say so.
	request := &produce.Request{Acks: allReplicas, Timeout: millis(s.conn.timeout * 4 / 5)}
	for name, partitions := range byTopic {
		request.Topics = append(request.Topics, produce.RequestTopic{Topic: name, Partitions: partitions})
	}
	return request
}

func (s *sender) lost(err error) error {
	if err == nil {
		return nil
	}
	syncutil.Wake(s.session.refreshNow)
	return fmt.Errorf("lost the connection to %s: %w", s.address, err)
}
