package trajopt

import (
	"math"
	"slices"

	"github.com/swingup/swingup/internal/base/reproducible/elementary"
	"github.com/swingup/swingup/internal/solver/trajopt/lanes"
	"github.com/swingup/swingup/shared/problem"
)

const (
	maxWidth = problem.MaxStates + problem.MaxControls
	maxModel = 1 + problem.MaxStates*(problem.MaxStates+3)/2
)

// batch is the memory of sixteen trajectories, and the two passes over them. A pass runs all lanes
// for as many stages as the longest has; what a lane computes past its own end is never read.
type batch struct {
	*Solver
	forward, backward *lanes.Machine

	lanes         [lanes.Count]lane
	points, trial []lanes.Slot // Width for each node
	laws          []lanes.Slot // lawSize for each stage
}

// lane is a trajectory in a batch.
type lane struct {
	busy     bool
	end      int
	stages   int
	step     float64
	softness float64 // the weight of a soft terminal cost, or 0
	newton   float64 // the share of the true curvature that the backward pass uses

	// The backward pass finds the model of J at the start, and how the trajectory could improve.
	model [maxModel]float64
	fall  float64
	// convex is whether every free control has a minimum. If newton is 1, it then has no conjugate point.
	convex bool

	progress
}

func (l *lane) cost() float64 { return l.model[0] }

func (b *batch) lawSize() int { return lawSize(b.N, len(b.Controls)) }

// reserve makes room for a trajectory of so many stages.
func (b *batch) reserve(stages int) {
	if have := len(b.points) / b.Width; stages >= have {
		nodes, points, laws := max(stages+1, 2*have), b.points, b.laws
		b.points, b.trial, b.laws = lanes.Allocate(nodes*b.Width), lanes.Allocate(nodes*b.Width), lanes.Allocate(nodes*b.lawSize())
		copy(b.points, points)
		copy(b.laws, laws)
	}
}

func gather(to []float64, from []lanes.Slot, l int) []float64 {
	for i := range to {
		to[i] = from[i][l%lanes.Count]
	}
	return to
}

func scatter(to []lanes.Slot, l int, from []float64) {
	for i, v := range from {
		to[i][l%lanes.Count] = v
	}
}

// node writes as much of node k of a lane as fits to point.
func (b *batch) node(point []float64, l, k int) []float64 {
	return gather(point, b.points[k*b.Width:], l)
}

func (b *batch) load(l int, t *Trajectory) {
	b.lanes[l] = lane{busy: true, end: t.End, stages: b.Stages(t), step: t.Step, newton: 1}
	b.reserve(b.Stages(t))
	scatter(b.points, l, t.Points)
	for _, m := range []*lanes.Machine{b.forward, b.backward} {
		scatter(m.In[len(m.In)-clockInputs:], l, []float64{t.Step, elementary.Exp(-b.Discount * t.Step / 2)})
	}
}

// trajectory copies a lane out.
func (b *batch) trajectory(l int) *Trajectory {
	lane := &b.lanes[l]
	t := &Trajectory{End: lane.end, Step: lane.step, Points: gather(make([]float64, (lane.stages+1)*b.Width), b.points, l)}
	t.Cost = lane.cost() - min(b.holdingLoss(t), mostHoldingLoss*lane.cost())
	return t
}

// mostHoldingLoss is the share of the cost up to which holdingLoss is believed. It is too high where a control jumps.
const mostHoldingLoss = 0.02

// holdingLoss estimates what holding each control for a step costs over changing it smoothly: a
// sawtooth of height du has the mean square du^2/12.
func (s *Solver) holdingLoss(t *Trajectory) (loss float64) {
	decay := elementary.Exp(-s.Discount * t.Step)
	for j := range s.Controls {
		sum := 0.0
		for k := s.Stages(t) - 1; k > 0; k-- {
			change := t.Points[k*s.Width+s.N+j] - t.Points[(k-1)*s.Width+s.N+j]
			sum = decay * (sum + float64(change*change))
		}
		loss += s.ControlWeight(s.State(t, 0), j) * sum * t.Step / 12
	}
	return loss
}

// byLength lists the lanes that are wanted, the shortest first.
func (b *batch) byLength(order []int, wanted func(*lane) bool) []int {
	for l := range b.lanes {
		if b.lanes[l].busy && wanted(&b.lanes[l]) {
			order = append(order, l)
		}
	}
	slices.SortFunc(order, func(i, j int) int { return b.lanes[i].stages - b.lanes[j].stages })
	return order
}

// sweepBack is the backward pass of all lanes. It sets their laws, and shows each node's models of
// J to visit, if that is not nil.
func (b *batch) sweepBack(visit func(k int, models []lanes.Slot)) {
	m, size := b.backward, ModelSize(b.N)
	carried := m.In[b.Width:][:size+carriedExtras]
	var x [problem.MaxStates]float64
	var memory [lanes.Count]int
	waiting := b.byLength(memory[:0], func(*lane) bool { return true })
	for k := b.lanes[waiting[len(waiting)-1]].stages; ; k-- {
		for ; len(waiting) > 0 && b.lanes[waiting[len(waiting)-1]].stages == k; waiting = waiting[:len(waiting)-1] {
			l := waiting[len(waiting)-1]
			lane := &b.lanes[l]
			b.terminalModel(lane.model[:size], b.node(x[:b.N], l, k), lane.end, lane.softness)
			scatter(carried, l, lane.model[:size])
			carried[size+carriedFall][l], carried[size+carriedPivot][l], m.In[b.Width+len(carried)][l] = 0, 1, lane.newton
		}
		if visit != nil {
			visit(k, carried[:size])
		}
		if k == 0 {
			break
		}
		copy(m.In, b.points[(k-1)*b.Width:][:b.Width])
		m.Run()
		copy(carried, m.Out)
		copy(b.laws[(k-1)*b.lawSize():], m.Out[len(carried):])
	}
	for l := range b.lanes {
		lane := &b.lanes[l]
		gather(lane.model[:size], carried, l)
		lane.fall = carried[size+carriedFall][l]
		lane.convex = carried[size+carriedPivot][l] > 0 && math.Abs(lane.fall) < math.MaxFloat64
	}
}

// rollOut is the forward pass of the lanes that have a trial. It leaves their nodes in b.trial, and
// returns their costs.
func (b *batch) rollOut(order []int) (costs lanes.Slot) {
	m, n, size := b.forward, b.N, b.lawSize()
	carried := m.In[n+size:][:n+2]
	for _, l := range order {
		scatter(carried, l, b.lanes[l].trialStart[:n])
		carried[n][l], carried[n+1][l], m.In[n+size+len(carried)][l] = 0, 1, b.lanes[l].trialLength
	}
	var x [problem.MaxStates]float64
	var model [maxModel]float64
	for k := 0; ; k++ {
		copy(b.trial[k*b.Width:], carried[:n])
		for ; len(order) > 0 && b.lanes[order[0]].stages == k; order = order[1:] {
			l := order[0]
			b.terminalModel(model[:], gather(x[:n], carried, l), b.lanes[l].end, b.lanes[l].softness)
			costs[l] = carried[n][l] + float64(carried[n+1][l]*model[0])
		}
		if len(order) == 0 {
			return costs
		}
		copy(m.In, b.points[k*b.Width:][:n])
		copy(m.In[n:], b.laws[k*size:][:size])
		m.Run()
		copy(carried, m.Out[copy(b.trial[k*b.Width+n:][:b.Width-n], m.Out):])
	}
}

// accept makes the trials of the given lanes, the shortest first, their trajectories.
func (b *batch) accept(order []int) {
	from := 0
	for i, shortest := range order {
		to := b.lanes[shortest].stages*b.Width + b.N
		for at := from; at < to; at++ {
			point, trial := &b.points[at], &b.trial[at]
			for _, l := range order[i:] {
				point[l%lanes.Count] = trial[l%lanes.Count]
			}
		}
		from = to
	}
}

// Models returns the quadratic model of J at each node of each trajectory, ModelSize numbers a node.
// Where the true curvature has a conjugate point, a convex stand-in is used.
func (s *Solver) Models(trajectories []*Trajectory) [][]float64 {
	b, size := s.batches.Get().(*batch), ModelSize(s.N)
	defer s.batches.Put(b)
	all := make([][]float64, 0, len(trajectories))
	for group := range slices.Chunk(trajectories, lanes.Count) {
		b.lanes = [lanes.Count]lane{}
		first := len(all)
		for l, t := range group {
			b.load(l, t)
			all = append(all, make([]float64, (s.Stages(t)+1)*size))
		}
		for again := true; again; {
			b.sweepBack(func(k int, models []lanes.Slot) {
				for l := range group {
					if b.lanes[l].busy && k <= b.lanes[l].stages {
						gather(all[first+l][k*size:][:size], models, l)
					}
				}
			})
			again = false
			for l := range group {
				lane := &b.lanes[l]
				lane.busy, lane.newton = lane.busy && !lane.convex && lane.newton > 0, 0
				again = again || lane.busy
			}
		}
	}
	return all
}
