// Package poly is the algebra of polynomials in some variables and in the sines and cosines of others.
//
// An angle appears as cos(k a) or sin(k a), of degree k. That spans the same space as powers of its
// sine and cosine, is well conditioned, and has sin^2 + cos^2 = 1 built in.
package poly

import (
	"maps"
	"math"
	"slices"

	"github.com/swingup/swingup/shared/problem"
)

// MaxVariables is the most variables of a Ring.
const MaxVariables = problem.MaxStates + problem.MaxControls

// Monomial holds the power of each variable. For an angle, k >= 0 is cos(k a) and -k is sin(k a).
type Monomial [MaxVariables]int

// Degree is the total degree.
func (m Monomial) Degree() (degree int) {
	for _, k := range m {
		degree += max(k, -k)
	}
	return degree
}

// Poly maps monomials to their coefficients.
type Poly map[Monomial]float64

// Constant returns the polynomial v.
func Constant(v float64) Poly { return Poly{{}: v} }

// Term returns a coefficient times power k of variable i.
func Term(coefficient float64, i, k int) Poly {
	var m Monomial
	m[i] = k
	return Poly{m: coefficient}
}

// Monomials lists those of p in a fixed order, so that sums round the same way every time.
func (p Poly) Monomials() []Monomial {
	return slices.SortedFunc(maps.Keys(p), func(a, b Monomial) int { return slices.Compare(a[:], b[:]) })
}

// AddScaled adds weight times q to p, and returns p.
func (p Poly) AddScaled(weight float64, q Poly) Poly {
	for m, coefficient := range q {
		p[m] += weight * coefficient
	}
	return p
}

// Degree is the total degree.
func (p Poly) Degree() (degree int) {
	for m, coefficient := range p {
		if coefficient != 0 {
			degree = max(degree, m.Degree())
		}
	}
	return degree
}

// Ring says which variables are angles.
type Ring []bool

// Mul returns p q.
func (r Ring) Mul(p, q Poly) Poly {
	product, right := Poly{}, q.Monomials()
	for _, a := range p.Monomials() {
		for _, b := range right {
			r.multiply(product, a, b, 0, p[a]*q[b])
		}
	}
	return product
}

// multiply adds weight a b to sum, where a holds the product's own powers before variable i.
func (r Ring) multiply(sum Poly, a, b Monomial, i int, weight float64) {
	if i == len(r) {
		sum[a] += weight
		return
	}
	j, k := a[i], b[i]
	then := func(power int, factor float64) {
		a[i] = power
		r.multiply(sum, a, b, i+1, factor*weight)
	}
	cosine := func(n int, factor float64) { then(max(n, -n), factor) }
	sine := func(n int, factor float64) {
		if n != 0 {
			then(min(n, -n), factor*math.Copysign(1, float64(n)))
		}
	}
	switch {
	case !r[i] || j == 0 || k == 0:
		then(j+k, 1)
	case j > 0 && k > 0:
		cosine(j-k, 0.5)
		cosine(j+k, 0.5)
	case j < 0 && k < 0:
		cosine(j-k, 0.5)
		cosine(j+k, -0.5)
	default:
		sine(-min(j, k)+max(j, k), 0.5)
		sine(-min(j, k)-max(j, k), 0.5)
	}
}

// Diff returns the derivative of p by variable i.
func (r Ring) Diff(p Poly, i int) Poly {
	slope := Poly{}
	for m, coefficient := range p {
		k := m[i]
		switch {
		case k == 0:
			continue
		case r[i]:
			m[i], k = -k, -k
		default:
			m[i]--
		}
		slope[m] = float64(k) * coefficient
	}
	return slope
}

// Eval evaluates a monomial.
func (r Ring) Eval(m Monomial, at []float64) float64 {
	product := 1.0
	for i, v := range at {
		switch k := float64(m[i]); {
		case k == 0:
		case !r[i]:
			product *= math.Pow(v, k)
		case k > 0:
			product *= math.Cos(k * v)
		default:
			product *= math.Sin(-k * v)
		}
	}
	return product
}

// Mean averages a monomial over a box.
func (r Ring) Mean(m Monomial, low, high []float64) float64 {
	product := 1.0
	for i := range low {
		k := float64(m[i])
		integral := func(v float64) float64 {
			switch {
			case !r[i] || k == 0:
				return math.Pow(v, k+1) / (k + 1)
			case k > 0:
				return math.Sin(k*v) / k
			}
			return math.Cos(k*v) / k
		}
		product *= (integral(high[i]) - integral(low[i])) / (high[i] - low[i])
	}
	return product
}

// Basis spans the polynomials up to a degree, in the first count variables, that are zero at the origin.
func (r Ring) Basis(count, degree int) (basis []Poly) {
	monomials := []Monomial{{}}
	for i := range count {
		for _, m := range slices.Clone(monomials) {
			for k, room := 1, degree-m.Degree(); k <= room; k++ {
				m[i] = k
				if monomials = append(monomials, m); r[i] {
					m[i] = -k
					monomials = append(monomials, m)
				}
			}
		}
	}
	for _, m := range monomials[1:] {
		element := Poly{m: 1}
		if r.Eval(m, make([]float64, count)) != 0 {
			element[Monomial{}] = -1
		}
		basis = append(basis, element)
	}
	return basis
}
