package nonsmooth

import (
	"context"

	"github.com/swingup/swingup/internal/base/parallel"
)

// keysPerTurn are computed by one goroutine in a row. They tend to be neighbours, and to meet the same cells.
const keysPerTurn = 8

// memo remembers the values of a function, which it computes in batches on all cores. The zero value is empty.
type memo[K comparable, V any] struct {
	numbers map[K]int
	values  []V
	wanted  []K
}

// want adds key to the next batch, and reports whether it is new.
func (m *memo[K, V]) want(key K) bool {
	if _, known := m.numbers[key]; known {
		return false
	}
	if m.numbers == nil {
		m.numbers = map[K]int{}
	}
	m.numbers[key], m.wanted = len(m.numbers), append(m.wanted, key)
	return true
}

func (m *memo[K, V]) compute(ctx context.Context, function func(K) V) error {
	keys, first := m.wanted, len(m.values)
	m.values, m.wanted = append(m.values, make([]V, len(keys))...), keys[:0]
	return parallel.For(ctx, (len(keys)+keysPerTurn-1)/keysPerTurn, func(turn int) {
		for i := turn * keysPerTurn; i < min((turn+1)*keysPerTurn, len(keys)); i++ {
			m.values[first+i] = function(keys[i])
		}
	})
}

// at returns a value that has been computed.
func (m *memo[K, V]) at(key K) V { return m.values[m.numbers[key]] }
