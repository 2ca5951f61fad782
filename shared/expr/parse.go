package expr

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/swingup/swingup/internal/base/input"
)

// The limits on one formula.
const (
	MaxLength = 4096 // bytes
	MaxDepth  = 64   // nested brackets, signs and powers
	maxPower  = 64
)

var (
	functions = map[string]Op{
		"sin": OpSin, "cos": OpCos, "tan": OpTan, "tanh": OpTanh, "exp": OpExp,
		"log": OpLog, "ln": OpLog, "sqrt": OpPow, "atan": OpAtan, "arctan": OpAtan,
	}
	constants = map[string]float64{"pi": math.Pi, "inf": math.Inf(1), "infinity": math.Inf(1)}
)

// Scope gives names their meaning.
type Scope struct {
	Names []string
	// Value returns the expression of Names[i].
	Value func(i int) (*Node, error)
}

// Parse builds the expression of a formula. It has + - * / and ^ (or **), sin, cos, tan, tanh, exp,
// log, sqrt, atan, abs, min, max, clip and wrap, the constants pi and inf, and the names of scope,
// where a Greek letter and its name in Latin letters are the same. An error gives the column.
func (g *Graph) Parse(formula string, scope Scope) (n *Node, err error) {
	if len(formula) > MaxLength {
		return nil, fmt.Errorf("the formula has %d bytes; the limit is %d", len(formula), MaxLength)
	}
	p := &parser{Graph: g, Scope: scope, tokens: scan(formula)}
	if n = p.sum(); p.peek() != "" {
		p.unexpected("an operator")
	}
	return n, p.err
}

// After its first error a parser sees the end of the formula, so that its loops need no checks.
type parser struct {
	*Graph
	Scope
	tokens []token
	depth  int
	err    error
}

func (p *parser) peek() string {
	if p.err != nil {
		return ""
	}
	return p.tokens[0].text
}

func (p *parser) take() token {
	t := p.tokens[0]
	if t.text != "" {
		p.tokens = p.tokens[1:]
	}
	return t
}

func (p *parser) fail(at token, format string, args ...any) *Node {
	if p.err == nil {
		p.err = fmt.Errorf("%s (column %d of the formula)", fmt.Sprintf(format, args...), at.column)
	}
	return p.Const(1)
}

func (p *parser) unexpected(wanted string) *Node {
	switch at := p.tokens[0]; at.text {
	case "":
		return p.fail(at, "syntax error: expected %s, but the formula ends", wanted)
	case ",":
		return p.fail(at, "syntax error: unexpected comma; write decimals with a point")
	case "|":
		return p.fail(at, "syntax error: write an absolute value as abs(x)")
	case string(input.Undecodable):
		return p.fail(at, input.NotUTF8)
	default:
		return p.fail(at, "syntax error: expected %s, but found %s", wanted, input.Quote(at.text))
	}
}

func (p *parser) sum() *Node {
	terms := []*Node{p.product()}
	for p.peek() == "+" || p.peek() == "-" {
		terms = append(terms, p.product()) // which takes the sign as its own
	}
	return p.Add(terms...)
}

func (p *parser) product() *Node {
	n := p.signed()
	for p.peek() == "*" || p.peek() == "/" {
		operator := p.take()
		switch other := p.signed(); {
		case operator.text == "*":
			n = p.Mul(n, other)
		case other.IsZero():
			return p.fail(operator, "division by zero")
		case n.Op == OpConst && other.Op == OpConst:
			n = p.Const(n.Value / other.Value)
		default:
			n = p.Div(n, other)
		}
	}
	return n
}

func (p *parser) signed() *Node {
	defer func() { p.depth-- }()
	if p.depth++; p.depth > MaxDepth {
		return p.fail(p.tokens[0], "the formula is nested deeper than the limit of %d", MaxDepth)
	}
	switch p.peek() {
	case "+":
		p.take()
		return p.signed()
	case "-":
		p.take()
		return p.Scale(-1, p.signed())
	}
	base := p.atom()
	if p.peek() != "^" {
		return base
	}
	operator := p.take()
	switch exponent := p.signed(); {
	case exponent.Op != OpConst:
		return p.Apply(OpExp, p.Mul(exponent, p.Apply(OpLog, base)))
	case base.IsZero() && exponent.Value < 0:
		return p.fail(operator, "division by zero")
	case base.Op != OpConst && !(math.Abs(exponent.Value) <= maxPower):
		return p.fail(operator, "the exponent %g is past the limit of %d", exponent.Value, maxPower)
	default:
		return p.Pow(base, exponent.Value)
	}
}

func (p *parser) atom() *Node {
	switch text := p.peek(); {
	case text == "(":
		p.take()
		n := p.sum()
		if p.peek() != ")" {
			return p.unexpected(`")"`)
		}
		p.take()
		return n
	case IsName(text):
		name := p.take()
		if p.peek() == "(" {
			return p.call(name)
		}
		return p.name(name)
	case numberPattern.MatchString(text):
		value, err := strconv.ParseFloat(text, 64)
		if at := p.take(); err != nil {
			return p.fail(at, "the number %s is out of range", input.Quote(text))
		}
		return p.Const(value)
	}
	return p.unexpected("a number, a name or a bracket")
}

func (p *parser) call(name token) *Node {
	word := strings.ToLower(name.text)
	switch op, known := functions[word]; {
	case known && op == OpPow:
		return p.Pow(p.atom(), 0.5)
	case known:
		return p.Apply(op, p.atom())
	case kinked[word].least > 0:
		return p.kink(name, word)
	case jumps[word] != "":
		return p.fail(name, "%s jumps, and formulas must be continuous; %s may stand in", name.text, jumps[word])
	case spellings[word] != "":
		return p.fail(name, "unknown function %s; write %s", input.Quote(name.text), spellings[word])
	case slices.Contains(p.Names, name.text):
		return p.fail(name, "syntax error: %s is no function; write * to multiply", name.text)
	}
	return p.fail(name, "unknown function %s%s", input.Quote(name.text), input.Suggest(name.text, slices.Concat(slices.Sorted(maps.Keys(functions)), slices.Sorted(maps.Keys(kinked)))))
}

// name heeds case: a forgotten M must not become m.
func (p *parser) name(name token) *Node {
	spelt := input.Spell(name.text)
	if i := input.Match(name.text, p.Names); i >= 0 && input.Spell(p.Names[i]) == spelt {
		n, err := p.Value(i)
		if err != nil {
			p.err = err
			return p.Const(1)
		}
		return n
	}
	word := strings.ToLower(spelt)
	if value, known := constants[word]; known {
		return p.Const(value)
	}
	if _, known := functions[word]; known || kinked[word].least > 0 {
		return p.fail(name, "syntax error: %s needs its argument in brackets", name.text)
	}
	if word == "nan" {
		return p.fail(name, "NaN is not a number")
	}
	return p.fail(name, "unknown name %s%s", input.Quote(name.text), input.Suggest(name.text, p.Names))
}
