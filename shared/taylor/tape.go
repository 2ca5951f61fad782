package taylor

import (
	"math"
	"slices"

	"github.com/swingup/swingup/internal/base/native"
)

const (
	lanes     = native.Lanes
	slotBytes = 8 * lanes
)

// slot holds one number of each lane.
type slot [lanes]float64

// emptySum is what every sum starts from, so that its first multiply-add is just a product.
var emptySum = slot(slices.Repeat([]float64{native.EmptySum}, lanes))

// instruction updates an accumulator, then stores and clears it if store is not negative.
// Addresses are byte offsets of slots. The assembly reads this layout.
type instruction struct {
	a, b   int32
	kind   int32
	store  int32
	weight float64
	ahead  int32 // where a product keeps the known part of its next coefficient
	span   int32 // a number n of slots, in bytes
}

// The kinds of instruction, which the assembly knows by these numbers. Below, a[j] is the slot j places
// after a, and w is the weight.
//
// Coefficient k of a product is the sum of a[j] b[k-j]. Such a sum is bound by its loads, and by waiting
// for a[k] and b[k], which have only just been computed. So an even order is summed from the middle
// outwards, which needs those two last, and the same loads also give all but the ends of the next order.
const (
	kindLinear     = iota // acc += w a
	kindEnds              // acc += w (ahead + a b[n] + a[n] b)
	kindProduct           // acc += w times the sum of a[j] b[-j] over |j| <= n; ahead = that of a[j] b[1-j] over -n < j <= n
	kindSquareEnd         // acc += w (ahead + a a[n])
	kindSquare            // half of kindProduct, for a = b
	kindCauchy            // acc += w times the sum of a[j] b[-j] over 0 <= j < n
	kindAbsolute          // acc += w |a|
	kindMultiply          // acc *= a
	kindDivide            // acc /= a
	kindPolynomial        // acc = the sum of a[j] b^j over 0 <= j <= n
)

type tape []instruction

func (t *tape) emit(kind, a, b int, weight float64) { t.emitSpan(kind, a, b, weight, 0, 0) }

func (t *tape) emitSpan(kind, a, b int, weight float64, span, ahead int) {
	*t = append(*t, instruction{int32(a * slotBytes), int32(b * slotBytes), int32(kind), -1, weight, int32(ahead * slotBytes), int32(span * slotBytes)})
}

// storeTo ends the running sum, which must hold an instruction.
func (t tape) storeTo(address int) { t[len(t)-1].store = int32(address * slotBytes) }

// runPortable defines the arithmetic, rounding included, that every other back end repeats.
func runPortable(code tape, memory []slot) {
	acc := emptySum
	for _, in := range code {
		a, b, n, ahead := int(in.a/slotBytes), int(in.b/slotBytes), int(in.span/slotBytes), &memory[in.ahead/slotBytes]
		x, y := &memory[a], &memory[b]
		sum := emptySum
		switch in.kind {
		case kindLinear:
			acc.addScaled(in.weight, x)
		case kindEnds, kindSquareEnd:
			sum = *ahead
			if sum.addProduct(x, &memory[b+n]); in.kind == kindEnds {
				sum.addProduct(&memory[a+n], y)
			}
			acc.addScaled(in.weight, &sum)
		case kindProduct:
			other := emptySum
			for l := range sum {
				sum[l] = x[l] * y[l]
			}
			*ahead = wing(&sum, memory, a, b, n)
			for l, v := range wing(&other, memory, b, a, n) {
				ahead[l] += v
			}
			acc.addScaled(in.weight, &sum)
			acc.addScaled(in.weight, &other)
		case kindSquare:
			for l := range sum {
				sum[l] = 0.5 * x[l] * x[l]
			}
			*ahead = wing(&sum, memory, a, a, n)
			acc.addScaled(in.weight, &sum)
		case kindCauchy:
			for j := range n {
				sum.addProduct(&memory[a+j], &memory[b-j])
			}
			acc.addScaled(in.weight, &sum)
		case kindAbsolute:
			for l := range acc {
				acc[l] = math.FMA(in.weight, math.Abs(x[l]), acc[l])
			}
		case kindMultiply:
			for l := range acc {
				acc[l] *= x[l]
			}
		case kindDivide:
			for l := range acc {
				acc[l] /= x[l]
			}
		case kindPolynomial:
			acc = memory[a+n]
			for j := n - 1; j >= 0; j-- {
				sum = memory[a+j]
				sum.addProduct(&acc, y)
				acc = sum
			}
		}
		if in.store >= 0 {
			memory[in.store/slotBytes], acc = acc, emptySum
		}
	}
}

// wing adds the terms a[j] b[-j] for 0 < j <= n to sum, and returns the sum of a[j] b[1-j].
func wing(sum *slot, memory []slot, a, b, n int) slot {
	next := emptySum
	for j := 1; j <= n; j++ {
		next.addProduct(&memory[a+j], &memory[b+1-j])
		sum.addProduct(&memory[a+j], &memory[b-j])
	}
	return next
}

func (s *slot) addProduct(a, b *slot) {
	for l := range s {
		s[l] = math.FMA(a[l], b[l], s[l])
	}
}

func (s *slot) addScaled(weight float64, a *slot) {
	for l := range s {
		s[l] = math.FMA(weight, a[l], s[l])
	}
}
