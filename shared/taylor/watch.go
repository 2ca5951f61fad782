package taylor

import (
	"math"
	"slices"

	"github.com/swingup/swingup/shared/expr"
)

// curvedSignals watches each signal that is not linear in the variables. While a control is at its
// limit the rates do not depend on its signal, so nothing else would keep that series converging.
func (m *Method) curvedSignals(signals []*expr.Node) (watched []Watch) {
	// An error in the time of a switch changes the trajectory far less than one in the rates.
	const weight = 1e-2
	for j, signal := range signals {
		if !slices.ContainsFunc(expr.Sorted(signal), func(n *expr.Node) bool { return n.Op >= expr.OpMul }) {
			continue
		}
		floor := 1.0
		if j < len(m.clips) && !math.IsInf(m.clips[j].high-m.clips[j].low, 1) {
			floor = m.clips[j].high - m.clips[j].low
		}
		watched = append(watched, Watch{signal, floor, weight})
	}
	return watched
}

// emitWatches sums the last two coefficients of the watched expressions, relative to their sizes.
func (r *recurrence) emitWatches(watched []Watch) {
	if len(watched) == 0 {
		return
	}
	r.watchTerms = r.reserve(2)
	size := r.reserve(1)
	for i, w := range watched {
		r.expand.emit(kindLinear, r.one, 0, w.Floor)
		r.expand.emit(kindAbsolute, r.at(w.Node, 0), 0, 1)
		r.expand.storeTo(size)
		for back := range 2 {
			r.expand.emit(kindAbsolute, r.at(w.Node, r.signalDegree()-back), 0, w.Weight)
			r.expand.emit(kindDivide, size, 0, 0)
			if i > 0 {
				r.expand.emit(kindLinear, r.watchTerms+back, 0, 1)
			}
			r.expand.storeTo(r.watchTerms + back)
		}
	}
}
