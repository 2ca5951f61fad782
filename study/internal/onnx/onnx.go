// Package onnx encodes a float32 ONNX model whose operators have no attributes.
package onnx

import (
	"encoding/binary"
	"fmt"
	"math"
	"slices"

	"google.golang.org/protobuf/encoding/protowire"
)

const irVersion, operatorSet, floatType = 7, 13, 1

// Graph builds a model. Values are known by their names.
type Graph struct {
	encoded []byte
	count   int
}

// The helpers encode one field. Their numbers are those of onnx.proto.

func message(field protowire.Number, parts ...[]byte) []byte {
	return protowire.AppendBytes(protowire.AppendTag(nil, field, protowire.BytesType), slices.Concat(parts...))
}

func text(field protowire.Number, s string) []byte { return message(field, []byte(s)) }

func integer(field protowire.Number, v int) []byte {
	return protowire.AppendVarint(protowire.AppendTag(nil, field, protowire.VarintType), uint64(v))
}

func (g *Graph) fresh() string {
	g.count++
	return fmt.Sprint("v", g.count)
}

// Op applies an operator, and returns its result.
func (g *Graph) Op(operator string, inputs ...string) string {
	return g.node(operator, g.fresh(), inputs)
}

func (g *Graph) node(operator, output string, inputs []string) string {
	var fields []byte
	for _, name := range inputs {
		fields = append(fields, text(1, name)...)
	}
	g.encoded = append(g.encoded, message(1, fields, text(2, output), text(4, operator))...)
	return output
}

// Constant adds a tensor. An empty name is replaced by a new one.
func (g *Graph) Constant(name string, values []float64, shape ...int) string {
	if name == "" {
		name = g.fresh()
	}
	var dimensions, raw []byte
	for _, size := range shape {
		dimensions = append(dimensions, integer(1, size)...)
	}
	for _, v := range values {
		raw = binary.LittleEndian.AppendUint32(raw, math.Float32bits(float32(v)))
	}
	g.encoded = append(g.encoded, message(5, dimensions, integer(2, floatType), text(8, name), message(9, raw))...)
	return name
}

// Vector adds a constant with one dimension.
func (g *Graph) Vector(values ...float64) string { return g.Constant("", values, len(values)) }

func batchOf(field protowire.Number, name string, width int) []byte {
	shape := message(2, message(1, text(2, "batch")), message(1, integer(1, width)))
	return message(field, text(1, name), message(2, message(1, integer(1, floatType), shape)))
}

// Input declares a matrix with any number of rows.
func (g *Graph) Input(name string, width int) {
	g.encoded = append(g.encoded, batchOf(11, name, width)...)
}

// Output gives a value out under a name.
func (g *Graph) Output(name, value string, width int) {
	g.node("Identity", name, []string{value})
	g.encoded = append(g.encoded, batchOf(12, name, width)...)
}

// Model encodes the whole file.
func (g *Graph) Model(producer string) []byte {
	return slices.Concat(integer(1, irVersion), text(2, producer), message(7, g.encoded, text(2, producer)), message(8, integer(2, operatorSet)))
}
