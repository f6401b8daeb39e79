package fhir

import (
	"sync"
	"time"
)

// memoryLife lets a server that was mended or upgraded be asked properly again.
const memoryLife = time.Hour

// habit is a way of asking for a resource type that a server refuses, whoever asks:
// a query, one parameter, or a marker such as noSuchType.
type habit struct{ resourceType, refuses string }

// memory holds a server's habits, so that later pulls skip what it would refuse.
// It is bounded, since habits come from our own tables and the settings.
type memory struct {
	mu    sync.Mutex
	until map[habit]time.Time
	now   func() time.Time
}

func (m *memory) has(h habit) bool {
	m.mu.Lock()
	defer m.mu.Unlock()
	return m.now().Before(m.until[h])
}

func (m *memory) add(h habit) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.until[h] = m.now().Add(memoryLife)
}

func (m *memory) forget(h habit) {
	m.mu.Lock()
	defer m.mu.Unlock()
	delete(m.until, h)
}
