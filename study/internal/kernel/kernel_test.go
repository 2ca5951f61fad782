package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas32"

	"github.com/swingup/swingup/internal/base/backend"
)

func randomMatrix(random *rand.Rand, rows, columns int) Matrix {
	m := NewMatrix(rows, columns)
	for i := range rows {
		for j := range columns {
			m.Row(i)[j] = float32(random.NormFloat64())
		}
	}
	return m
}

func general(m Matrix) blas32.General {
	return blas32.General{Rows: m.Rows, Cols: m.Columns, Stride: m.Stride, Data: m.Data}
}

func near(a, b []float32) bool {
	return slices.EqualFunc(a, b, func(x, y float32) bool { return math.Abs(float64(x-y)) < 1e-4 })
}

func TestProductsMatchGonum(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, kind := range backend.Available() {
		for range 40 {
			rows, depth, columns := 1+random.IntN(40), 1+random.IntN(70), 1+random.IntN(70)
			a, b, want, turned := randomMatrix(random, rows, depth), randomMatrix(random, depth, columns), randomMatrix(random, rows, columns), NewMatrix(depth, rows)
			plain, transposed := View(slices.Clone(want.Data), rows, columns), View(slices.Clone(want.Data), rows, columns)
			turned.Transpose(a)
			blas32.Gemm(blas.NoTrans, blas.NoTrans, 1, general(a), general(b), 1, general(want))
			For(kind).AddProduct(plain, a, b)
			For(kind).AddTransposedProduct(transposed, turned, b)
			if !near(plain.Data, want.Data) || !slices.Equal(plain.Data, transposed.Data) {
				t.Fatalf("%s is wrong at %d x %d x %d", kind, rows, depth, columns)
			}
		}
	}
}

// Each vector back end adds the terms in order with one rounding each, so all give the same bits.
func TestVectorProductsRoundOnceATerm(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	a, b, want := randomMatrix(random, 11, 50), randomMatrix(random, 50, 37), NewMatrix(11, 37)
	for i := range a.Rows {
		for k, factor := range a.Row(i) {
			for j, v := range b.Row(k) {
				want.Row(i)[j] = float32(math.FMA(float64(factor), float64(v), float64(want.Row(i)[j])))
			}
		}
	}
	for _, kind := range backend.Available() {
		got := NewMatrix(11, 37)
		if For(kind).AddProduct(got, a, b); kind != backend.Portable && !slices.Equal(got.Data, want.Data) {
			t.Errorf("%s gives other bits", kind)
		}
	}
}

func TestLoopsMatchThePortableOnes(t *testing.T) {
	run := func(k *Kernels) []float32 {
		m := randomMatrix(rand.New(rand.NewPCG(3, 4)), 6, 64)
		k.Mul(m.Row(0), m.Row(1), m.Row(2))
		k.MulAdd(m.Row(1), m.Row(0), m.Row(2))
		k.Add(m.Row(2), m.Row(1))
		k.SquaredReLU(m.Row(3), m.Row(4), m.Row(5))
		return m.Data
	}
	for _, kind := range backend.Available() {
		if !near(run(For(kind)), run(&portable)) {
			t.Errorf("%s differs", kind)
		}
	}
}

// The shape is that of a hidden layer on one shard of a batch.
func BenchmarkProduct(b *testing.B) {
	random := rand.New(rand.NewPCG(1, 2))
	x, w, y := randomMatrix(random, 128, 200), randomMatrix(random, 200, 200), NewMatrix(128, 200)
	measure := func(name string, product func()) {
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				product()
			}
			b.ReportMetric(2*128*200*200*float64(b.N)/float64(b.Elapsed()), "GFLOPS")
		})
	}
	for _, kind := range backend.Available() {
		measure(string(kind), func() { For(kind).AddProduct(y, x, w) })
	}
	measure("gonum", func() { blas32.Gemm(blas.NoTrans, blas.NoTrans, 1, general(x), general(w), 1, general(y)) })
}
