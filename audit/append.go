package audit

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
	"time"
)

const (
	// writeTimeout bounds a write whose caller set no earlier deadline.
	writeTimeout = 10 * time.Second

	// A commit takes no further appends once it holds this much.
	batchRows  = 1000
	batchBytes = 8 << 20
)

// Append records events next to each other and in order, all or none, and
// returns nil only once they are durable. Concurrent calls share a commit.
//
// It gives up when ctx ends or after ten seconds, with an error that wraps
// [ErrUnavailable]. The events may still be in the log then, if only the
// database's answer was lost. An invalid event gives a plain error.
func (l *Log) Append(ctx context.Context, events ...Event) error {
	return l.append(ctx, 0, events)
}

// Observe has a function told of each append that reached for storage, as it
// returns. It replaces any earlier one, and must be quick and safe for concurrent use.
func (l *Log) Observe(observer func(events []Event, took time.Duration, err error)) {
	l.observer.Store(&observer)
}

func (l *Log) append(ctx context.Context, eraseThrough int64, events []Event) error {
	if len(events) == 0 {
		return nil
	}
	var size int
	for i, event := range events {
		if size += len(event.Content); size > maxContent {
			return fmt.Errorf("audit content is over the limit of %d MiB", maxContent>>20)
		}
		if err := event.validate(); err != nil {
			return fmt.Errorf("audit event %d of %d: %w", i+1, len(events), err)
		}
	}

	ctx, cancel := context.WithTimeout(ctx, writeTimeout)
	defer cancel()
	start, err := time.Now(), ErrSealAgain
	for errors.Is(err, ErrSealAgain) {
		err = l.submit(&appendCall{ctx: ctx, bytes: size, done: make(chan error, 1), eraseThrough: eraseThrough}, events)
	}
	if err != nil && ctx.Err() != nil {
		err = ctx.Err() // the commit was cancelled for that reason
	}
	if observer := l.observer.Load(); observer != nil {
		(*observer)(events, time.Since(start), err)
	}
	if err != nil {
		return fmt.Errorf("%w: %w", ErrUnavailable, err)
	}
	return nil
}

// submit seals the events into the call, and waits for its commit.
func (l *Log) submit(call *appendCall, events []Event) error {
	for _, event := range events {
		call.rows = append(call.rows, l.seal(event))
	}
	if l.queue.push(call) {
		go l.drain()
	}
	select {
	case err := <-call.done:
		return err
	case <-call.ctx.Done():
		return call.ctx.Err()
	}
}

// drain commits until nobody is waiting, so an idle Log has nothing to close.
func (l *Log) drain() {
	for batch := l.queue.pop(); len(batch) > 0; batch = l.queue.pop() {
		err := l.commit(batch)
		for _, call := range batch {
			call.done <- err
		}
	}
}

func (l *Log) commit(batch []*appendCall) error {
	// One caller leaving must not fail the rest, and a hung commit must not
	// outlive them all, so the last to leave cancels it.
	ctx, cancel := context.WithCancel(context.Background())
	defer cancel()
	var gone atomic.Int64
	var rows []Row
	var eraseThrough int64
	for _, call := range batch {
		rows, eraseThrough = append(rows, call.rows...), max(eraseThrough, call.eraseThrough)
		stop := context.AfterFunc(call.ctx, func() {
			if gone.Add(1) == int64(len(batch)) {
				cancel()
			}
		})
		defer stop()
	}

	return l.storage.Append(ctx, func(head Head) (Head, []Row, error) {
		edge, err := l.openHead(head)
		if err != nil {
			return Head{}, nil, err
		}
		erased := max(head.ErasedThrough, min(eraseThrough, edge.size))
		now := time.Now().UnixMicro()
		for i := range rows {
			row := &rows[i]
			row.Seq, row.Time = edge.size+1, now
			leaf := leafHash(*row)
			row.Hashes = edge.add(leaf)
			row.MAC = l.cipher.Digest(leafLabel, leaf[:])
		}
		return newHead(l.cipher, edge, erased), rows, nil
	})
}

// appendCall is one call to Append, waiting for its commit.
type appendCall struct {
	ctx   context.Context
	rows  []Row
	bytes int
	done  chan error
	// eraseThrough is 0 but for an erasure.
	eraseThrough int64
}

// queue gathers the calls that arrive while a commit is under way.
type queue struct {
	mu       sync.Mutex
	calls    []*appendCall
	draining bool
}

// push adds a call and reports whether the caller must start draining.
func (q *queue) push(call *appendCall) bool {
	q.mu.Lock()
	defer q.mu.Unlock()
	q.calls = append(q.calls, call)
	start := !q.draining
	q.draining = true
	return start
}

// pop takes the calls for one commit. Returning none ends the draining.
func (q *queue) pop() []*appendCall {
	q.mu.Lock()
	defer q.mu.Unlock()
	var batch []*appendCall
	var taken, rows, bytes int
	for ; taken < len(q.calls) && rows < batchRows && bytes < batchBytes; taken++ {
		if call := q.calls[taken]; call.ctx.Err() == nil {
			batch = append(batch, call)
			rows += len(call.rows)
			bytes += call.bytes
		}
	}
	q.calls = slices.Delete(q.calls, 0, taken)
	q.draining = len(batch) > 0
	return batch
}
