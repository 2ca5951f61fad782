// Package sdp solves small dense semidefinite programs by a primal-dual interior-point method:
// the HKM direction with Mehrotra's corrector, from an infeasible start.
package sdp

import (
	"bufio"
	"fmt"
	"io"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Blocks gives the sizes of a block-diagonal symmetric matrix, which is stored block after block in full.
type Blocks []int

// Len is the length of a stored matrix.
func (b Blocks) Len() (length int) {
	for _, size := range b {
		length += size * size
	}
	return length
}

// Block is block k of a stored matrix.
func (b Blocks) Block(stored []float64, k int) *mat.Dense {
	return mat.NewDense(b[k], b[k], stored[b[:k].Len():][:b[k]*b[k]])
}

// Program is to maximise <Objective, X> over positive semidefinite X with <Rows[i], X> = Right[i].
type Program struct {
	Blocks
	Objective []float64
	Rows      [][]float64
	Right     []float64
}

// independent returns the numbers of the rows that do not depend on earlier ones, and the same
// constraints with orthonormal rows.
func (p *Program) independent() (kept []int, rows *mat.Dense, right []float64) {
	var basis [][]float64
	for i, original := range p.Rows {
		row, value := slices.Clone(original), p.Right[i]
		for range 2 {
			for k, known := range basis {
				share := floats.Dot(row, known)
				floats.AddScaled(row, -share, known)
				value -= share * right[k]
			}
		}
		if length := floats.Norm(row, 2); length > 1e-10*(1+floats.Norm(original, 2)) {
			floats.Scale(1/length, row)
			kept, basis, right = append(kept, i), append(basis, row), append(right, value/length)
		}
	}
	return kept, mat.NewDense(len(basis), p.Len(), slices.Concat(basis...)), right
}

// WriteSDPA writes the program in the sparse SDPA format, in which CSDP calls it the primal.
func (p *Program) WriteSDPA(out io.Writer) error {
	kept, _, _ := p.independent()
	w := bufio.NewWriter(out)
	fmt.Fprintf(w, "%d\n%d\n", len(kept), len(p.Blocks))
	for _, size := range p.Blocks {
		fmt.Fprint(w, size, " ")
	}
	fmt.Fprintln(w)
	matrices := [][]float64{p.Objective}
	for _, i := range kept {
		fmt.Fprint(w, p.Right[i], " ")
		matrices = append(matrices, p.Rows[i])
	}
	fmt.Fprintln(w)
	for number, stored := range matrices {
		for k, size := range p.Blocks {
			block := p.Block(stored, k)
			for i := range size {
				for j := i; j < size; j++ {
					if v := block.At(i, j); v != 0 {
						fmt.Fprintln(w, number, k+1, i+1, j+1, v)
					}
				}
			}
		}
	}
	return w.Flush()
}
