package expr

import "math"

// kinked lists the functions with a kink, by the least and most arguments that they take.
var kinked = map[string]struct {
	least, most int
	usage       string
}{
	"abs": {1, 1, "abs(x)"}, "wrap": {1, 1, "wrap(x)"}, "clip": {3, 3, "clip(x, low, high)"},
	"min": {2, MaxLength, "min(a, b)"}, "max": {2, MaxLength, "max(a, b)"},
}

// spellings says what to write in place of functions that other languages have.
var spellings = map[string]string{
	"fabs": "abs(x)", "relu": "max(0, x)", "clamp": "clip(x, low, high)", "sat": "clip(x, -1, 1)",
	"maximum": "max(a, b)", "minimum": "min(a, b)", "angle_normalize": "wrap(x)",
}

// jumps says the same of functions that are not continuous.
var jumps = map[string]string{
	"sign": "tanh(30*x)", "sgn": "tanh(30*x)", "step": "(1 + tanh(30*x))/2", "heaviside": "(1 + tanh(30*x))/2",
	"if": "min, max or clip", "floor": "wrap(x)^2 for an angle", "ceil": "wrap(x)^2 for an angle", "round": "wrap(x)^2 for an angle",
	"mod": "wrap(x)^2 for an angle", "atan2": "atan(y/x), or wrap(x)^2 for an angle",
}

// kink parses the arguments of one of the kinked functions.
func (p *parser) kink(name token, word string) *Node {
	var arguments []*Node
	for len(arguments) == 0 || p.peek() == "," {
		p.take()
		arguments = append(arguments, p.sum())
	}
	if p.peek() != ")" {
		return p.unexpected(`")"`)
	}
	p.take()
	if f := kinked[word]; len(arguments) < f.least || len(arguments) > f.most {
		return p.fail(name, "%s has %d arguments; write %s", name.text, len(arguments), f.usage)
	}
	x := arguments[0]
	switch word {
	case "abs":
		return p.extreme(1, x, p.Scale(-1, x))
	case "wrap":
		return p.Sub(x, p.Scale(2*math.Pi, p.Apply(OpTurns, x)))
	case "clip":
		low, high := arguments[1], arguments[2]
		if low.Op != OpConst || high.Op != OpConst {
			return p.extreme(-1, p.extreme(1, x, low), high)
		} else if low.Value > high.Value {
			return p.fail(name, "the limits of clip are in the wrong order; write clip(x, low, high)")
		}
		// Both kinks are then in x itself.
		return p.Add(p.extreme(1, x, low), p.Sub(p.extreme(-1, x, high), x))
	}
	for _, other := range arguments[1:] {
		x = p.extreme(map[string]float64{"max": 1, "min": -1}[word], x, other)
	}
	return x
}

// extreme returns the greater of a and b if sign is 1, and the lesser if it is -1.
func (g *Graph) extreme(sign float64, a, b *Node) *Node {
	for _, pair := range [2][2]*Node{{a, b}, {b, a}} {
		switch constant, other := pair[0], pair[1]; {
		case constant.Op != OpConst:
		case math.IsInf(sign*constant.Value, 1), other.Op == OpConst && sign*constant.Value >= sign*other.Value:
			return constant
		case math.IsInf(sign*constant.Value, -1):
			return other
		}
	}
	lead := g.Sub(a, b)
	return g.Add(b, g.Mul(g.Apply(OpStep, g.Scale(sign, lead)), lead))
}
