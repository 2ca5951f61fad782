// Package vector has those functions of gonum's floats whose rounding depends on the processor, with
// the same bits on all. A second vector must be at least as long as the first.
package vector

import "math"

// Dot is the inner product.
func Dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for i, v := range a {
		sum += float64(v * b[i])
	}
	return sum
}

// Sum adds the elements in order.
func Sum(a []float64) (sum float64) {
	for _, v := range a {
		sum += v
	}
	return sum
}

// AddScaled is dst += weight * a.
func AddScaled(dst []float64, weight float64, a []float64) { AddScaledTo(dst, dst, weight, a) }

// AddScaledTo is dst = base + weight * a. It returns dst.
func AddScaledTo(dst, base []float64, weight float64, a []float64) []float64 {
	base, a = base[:len(dst)], a[:len(dst)]
	for i := range dst {
		dst[i] = base[i] + float64(weight*a[i])
	}
	return dst
}

// Largest is the largest magnitude, or NaN if an element is.
func Largest(a []float64) (largest float64) {
	for _, v := range a {
		largest = max(largest, math.Abs(v))
	}
	return largest
}

// Norm is the Euclidean length.
func Norm(a []float64) float64 {
	const safe = 1e280 // within it, no square that matters has overflowed or underflowed
	if square := Dot(a, a); square > 1/safe && square < safe {
		return math.Sqrt(square)
	}
	largest, square := Largest(a), 0.0
	if largest == 0 || math.IsInf(largest, 1) {
		return largest
	}
	for _, v := range a {
		square += float64((v / largest) * (v / largest))
	}
	return largest * math.Sqrt(square)
}

// Distance is the Euclidean length of a - b.
func Distance(a, b []float64) float64 {
	square := 0.0
	for i, v := range a {
		square += float64((v - b[i]) * (v - b[i]))
	}
	return math.Sqrt(square)
}
