package archive

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/swingup/swingup/shared/problem"
)

func TestTheTreeAgreesWithALookAtEveryPoint(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	for n := 1; n <= problem.MaxStates; n++ {
		periods, points := make([]float32, n), make([]float32, n*(1+random.IntN(3000)))
		for i := range periods {
			periods[i] = float32(8 * random.IntN(2))
		}
		for i := range points {
			points[i] = float32(random.IntN(64))/8 - 4 // many repeat, as anchors near the target do
		}
		all := slices.Clone(points)
		tree := newTree(periods, points)
		for range 30 {
			query := make([]float32, n)
			for i := range query {
				query[i] = 8*random.Float32() - 4
			}
			var want []float64
			for point := range slices.Chunk(all, n) {
				sum := 0.0
				for i, v := range point {
					d := float64(v - query[i])
					if periods[i] > 0 {
						d = math.Remainder(d, 8)
					}
					sum += d * d
				}
				want = append(want, sum)
			}
			sorted := slices.Sorted(slices.Values(want))
			for i, got := range tree.search(make([]neighbour, 0, 20), query, 1) {
				if math.Abs(want[got.label]-sorted[i]) > 1e-4 {
					t.Fatalf("%d states: neighbour %d is at %v, want %v", n, i, want[got.label], sorted[i])
				}
			}
		}
	}
}
