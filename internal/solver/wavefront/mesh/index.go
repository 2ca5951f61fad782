package mesh

import (
	"cmp"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/swingup/swingup/internal/base/parallel"
)

const (
	// A block of cells is boxed by one goroutine, in a few milliseconds.
	cellsPerBlock = 512
	boxesPerBlock = cellsPerBlock * maxBoxes
	// The rows of the grid are dealt out to so many goroutines. It is a power of two that divides their number.
	lanes = 2
	// maxEntries is 600 for each cell of the largest mesh, where 30 are usual.
	// It stops cells that each cover the plane from taking gigabytes.
	maxEntries = 1 << 28
)

// index lists the boxes over each square of a frame's grid.
type index struct {
	blocks  [][]Box
	starts  []int32 // the entries of square i are entries[starts[i]:starts[i+1]]
	entries []int32 // the numbers of boxes, cheapest first within a square
}

func (x *index) box(number int32) *Box {
	return &x.blocks[uint32(number)/boxesPerBlock][uint32(number)%boxesPerBlock]
}

func (x *index) over(square int) []int32 { return x.entries[x.starts[square]:x.starts[square+1]] }

// withoutThin returns an index that leaves out the boxes of thin layers.
func (x *index) withoutThin() index {
	rest := index{x.blocks, make([]int32, len(x.starts)), make([]int32, 0, len(x.entries))}
	for square := range len(x.starts) - 1 {
		for _, number := range x.over(square) {
			if !x.box(number).thin {
				rest.entries = append(rest.entries, number)
			}
		}
		rest.starts[square+1] = int32(len(rest.entries))
	}
	return rest
}

// footprint is the squares that a box may touch. On each axis they start within the grid, and wrap.
type footprint struct{ first, count [2]uint16 }

func footprintOf(f *Frame, box *Box) (p footprint) {
	first, last := box.Span(f)
	for i := range f.Axes {
		squares := f.Axes[i].Squares
		p.first[i], p.count[i] = uint16((first[i]%squares+squares)%squares), uint16(min(last[i]-first[i]+1, squares))
	}
	return p
}

// eachRun visits the squares as runs of consecutive numbers, in the rows that leave the remainder lane by lanes.
func (p footprint) eachRun(f *Frame, lane int, visit func(first, end int)) {
	rows, columns := f.Axes[0].Squares, f.Axes[1].Squares
	first, end := int(p.first[1]), int(p.first[1]+p.count[1])
	for row := int(p.first[0]) + (lane-int(p.first[0]))&(lanes-1); row < int(p.first[0]+p.count[0]); row += lanes {
		start := row * columns
		if row >= rows {
			start -= rows * columns
		}
		if visit(start+first, start+min(end, columns)); end > columns {
			visit(start, start+end-columns)
		}
	}
}

// onAllCores calls body with 0 to count-1.
func onAllCores(count int, body func(int)) {
	_ = parallel.For(context.Background(), count, body) // fails only if its context ends
}

// newIndex boxes so many cells on all cores, except those beyond reach. The function cell returns one of them, and may use spare for it.
func newIndex(f *Frame, reach float64, cells int, cell func(i int, spare *Cell) (*Cell, error)) (index, error) {
	blocks := (cells + cellsPerBlock - 1) / cellsPerBlock
	x, footprints, failures := index{blocks: make([][]Box, blocks)}, make([][]footprint, blocks), make([]error, blocks)
	scratch := sync.Pool{New: func() any { return new([]Box) }}
	onAllCores(blocks, func(block int) {
		boxes, spare := scratch.Get().(*[]Box), new(Cell)
		defer scratch.Put(boxes)
		*boxes = (*boxes)[:0]
		for i := block * cellsPerBlock; i < min((block+1)*cellsPerBlock, cells); i++ {
			c, err := cell(i, spare)
			if err != nil {
				failures[block] = err
				return
			}
			if c.Beyond(f, reach) {
				continue
			}
			first := len(*boxes)
			for *boxes = c.Boxes(f, *boxes); first < len(*boxes); first++ {
				(*boxes)[first].cell = int32(i)
			}
		}
		x.blocks[block], footprints[block] = slices.Clone(*boxes), make([]footprint, len(*boxes))
		for i := range *boxes {
			footprints[block][i] = footprintOf(f, &(*boxes)[i])
		}
	})
	if err := cmp.Or(failures...); err != nil {
		return index{}, err
	}
	err := x.fill(f, footprints)
	return x, err
}

// fill enters each box in the squares of its footprint.
func (x *index) fill(f *Frame, footprints [][]footprint) error {
	boxes, entries := 0, 0
	for _, block := range footprints {
		boxes += len(block)
		for _, p := range block {
			entries += int(p.count[0]) * int(p.count[1])
		}
	}
	if entries > maxEntries {
		return errMalformed
	}
	var order []uint64
	x.starts, x.entries = make([]int32, f.Size()+1), make([]int32, entries)
	onAllCores(1+lanes, func(job int) {
		if job == 0 {
			order = x.cheapestFirst(boxes)
		} else {
			x.count(f, footprints, job-1)
		}
	})
	for square := range f.Size() {
		x.starts[square+1] += x.starts[square]
	}
	next := slices.Clone(x.starts)
	onAllCores(lanes, func(lane int) {
		for _, key := range order {
			number := uint32(key)
			footprints[number/boxesPerBlock][number%boxesPerBlock].eachRun(f, lane, func(first, end int) {
				for square := first; square < end; square++ {
					x.entries[next[square]] = int32(number)
					next[square]++
				}
			})
		}
	})
	return nil
}

// count leaves the number of entries of each of a lane's squares in the start of the next square.
func (x *index) count(f *Frame, footprints [][]footprint, lane int) {
	for _, block := range footprints {
		for _, p := range block {
			p.eachRun(f, lane, func(first, end int) {
				for square := first; square < end; square++ {
					x.starts[square+1]++
				}
			})
		}
	}
}

// cheapestFirst sorts the numbers of the boxes, which are the low halves of what it returns.
func (x *index) cheapestFirst(boxes int) []uint64 {
	keys := make([]uint64, 0, boxes)
	for block := range x.blocks {
		for i := range x.blocks[block] {
			keys = append(keys, uint64(rank(x.blocks[block][i].cheapest))<<32|uint64(block*boxesPerBlock+i))
		}
	}
	slices.Sort(keys)
	return keys
}

// rank orders integers as their costs are ordered.
func rank(cost float32) uint32 {
	const sign = 1 << 31
	bits := math.Float32bits(cost)
	if bits&sign != 0 {
		return ^bits
	}
	return bits | sign
}
