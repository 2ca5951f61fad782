package taylor

import (
	"math"

	"github.com/swingup/swingup/internal/base/backend"
)

const (
	lanes     = 16
	slotBytes = 8 * lanes
)

// slot holds one number of each lane.
type slot [lanes]float64

// instruction updates an accumulator, then stores and clears it if store is not negative.
// Addresses are byte offsets of slots. The assembly reads this layout.
type instruction struct {
	a, b   int32
	kind   int32
	store  int32
	weight float64
	ahead  int32 // if not 0, where a product leaves the known part of the next order's
	order  int32 // of kindEnds, in bytes
}

// A positive kind n is a Cauchy product: acc += weight * sum of a[+j] * b[-j] over j < n, with
// even and odd j summed apart. With ahead it is one plain sum, and the sum of a[+j] * b[1-j] over
// 0 < j < n is stored too, which takes no more loads. A kind of kindHorner - n sets acc to the polynomial of degree n
// whose leading coefficient is at a, at the argument b.
const (
	kindLinear   = 0  // acc += weight * a
	kindEnds     = -1 // acc += weight * (ahead + a * b[+order] + a[+order] * b)
	kindAbsolute = -2 // acc += weight * |a|
	kindMultiply = -3 // acc *= a
	kindDivide   = -4 // acc /= a
	kindHorner   = -5
)

type tape []instruction

func (t *tape) emit(kind, a, b int, weight float64) {
	*t = append(*t, instruction{int32(a * slotBytes), int32(b * slotBytes), int32(kind), -1, weight, 0, 0})
}

// storeTo ends the running sum, which must hold an instruction.
func (t tape) storeTo(address int) { t[len(t)-1].store = int32(address * slotBytes) }

// interpreter runs a tape, which must not be empty, on memory.
type interpreter func(code tape, memory []slot)

func interpreterFor(kind backend.Kind) interpreter {
	if run := vectorInterpreter(kind); run != nil {
		return run
	}
	return runPortable
}

// runPortable defines the arithmetic, rounding included, that the assembly repeats.
func runPortable(code tape, memory []slot) {
	var acc slot
	for _, in := range code {
		a, b := int(in.a/slotBytes), int(in.b/slotBytes)
		x := &memory[a]
		switch {
		case in.kind > 0 && in.ahead != 0:
			var sum, next slot
			for j := range int(in.kind) {
				left, right, above := &memory[a+j], &memory[b-j], &memory[b+1-j]
				for l := range sum {
					if sum[l] = math.FMA(left[l], right[l], sum[l]); j > 0 {
						next[l] = math.FMA(left[l], above[l], next[l])
					}
				}
			}
			for l := range acc {
				acc[l] = math.FMA(in.weight, sum[l], acc[l])
			}
			memory[in.ahead/slotBytes] = next
		case in.kind == kindEnds:
			known, highA, highB := &memory[in.ahead/slotBytes], &memory[a+int(in.order/slotBytes)], &memory[b+int(in.order/slotBytes)]
			for l := range acc {
				acc[l] = math.FMA(in.weight, math.FMA(highA[l], memory[b][l], math.FMA(x[l], highB[l], known[l])), acc[l])
			}
		case in.kind > 0:
			var sums [2]slot
			for j := range int(in.kind) {
				sum, left, right := &sums[j&1], &memory[a+j], &memory[b-j]
				for l := range sum {
					sum[l] = math.FMA(left[l], right[l], sum[l])
				}
			}
			for l := range acc {
				acc[l] = math.FMA(in.weight, sums[0][l]+sums[1][l], acc[l])
			}
		case in.kind == kindLinear:
			for l := range acc {
				acc[l] = math.FMA(in.weight, x[l], acc[l])
			}
		case in.kind == kindAbsolute:
			for l := range acc {
				acc[l] = math.FMA(in.weight, math.Abs(x[l]), acc[l])
			}
		case in.kind == kindMultiply:
			for l := range acc {
				acc[l] *= x[l]
			}
		case in.kind == kindDivide:
			for l := range acc {
				acc[l] /= x[l]
			}
		default:
			acc = *x
			for j := 1; j <= int(kindHorner-in.kind); j++ {
				argument, coefficient := &memory[b], &memory[a-j]
				for l := range acc {
					acc[l] = math.FMA(acc[l], argument[l], coefficient[l])
				}
			}
		}
		if in.store >= 0 {
			memory[in.store/slotBytes], acc = acc, slot{}
		}
	}
}
