package sandbox

import (
	"crypto/rand"
	"sync"
	"time"
)

const maxTickets = 4096

// tickets hands out random names for values that expire. Each new ticket beyond
// maxTickets displaces the oldest, which bounds memory without a sweeper.
type tickets[T any] struct {
	life time.Duration

	mu     sync.Mutex
	byName map[string]ticket[T]
	ring   [maxTickets]string
	next   int
}

type ticket[T any] struct {
	value   T
	expires time.Time
}

func newTickets[T any](life time.Duration) *tickets[T] {
	return &tickets[T]{life: life, byName: map[string]ticket[T]{}}
}

func (t *tickets[T]) issue(value T, now time.Time) string {
	name := rand.Text()
	t.mu.Lock()
	defer t.mu.Unlock()
	delete(t.byName, t.ring[t.next])
	t.ring[t.next], t.next = name, (t.next+1)%maxTickets
	t.byName[name] = ticket[T]{value: value, expires: now.Add(t.life)}
	return name
}

func (t *tickets[T]) get(name string, now time.Time) (T, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	found, ok := t.byName[name]
	return found.value, ok && now.Before(found.expires)
}

// take is get for a ticket that works once.
func (t *tickets[T]) take(name string, now time.Time) (T, bool) {
	t.mu.Lock()
	defer t.mu.Unlock()
	found, ok := t.byName[name]
	delete(t.byName, name)
	return found.value, ok && now.Before(found.expires)
}

// cancelAll makes every ticket unknown.
func (t *tickets[T]) cancelAll() {
	t.mu.Lock()
	defer t.mu.Unlock()
	clear(t.byName)
}
