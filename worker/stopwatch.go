package worker

import (
	"sync"
	"time"
)

// A stopwatch runs while nobody has it paused. Pauses may overlap.
type stopwatch struct {
	mu      sync.Mutex
	pauses  int
	since   time.Time
	elapsed time.Duration
}

func startStopwatch() *stopwatch { return &stopwatch{since: time.Now()} }

// pause returns the time so far.
func (s *stopwatch) pause() time.Duration {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pauses++; s.pauses == 1 {
		s.elapsed += time.Since(s.since)
	}
	return s.elapsed
}

func (s *stopwatch) resume() {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.pauses--; s.pauses == 0 {
		s.since = time.Now()
	}
}
