package spec

import (
	"cmp"
	"math"
	"slices"
	"strings"
	"unicode"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/shared/expr"
)

var (
	topKeys      = []string{"name", "params", "states", "controls", "dynamics", "cost", "target", "discount", "sampling"}
	samplingKeys = []string{"epsilon", "resolution", "trajectories", "subspaces", "miss_rate", "budget"}
	// columns head the tables that are written, beside the states and controls.
	columns = strings.Fields("J status cost reached branch kind episode time trajectory")
)

const largest = 1e12 // of ranges, periods and targets

func (d *decoder) decode(root *entry) {
	s, top := d.spec, map[string]*entry{}
	for i, e := range d.fields(root, "the spec", topKeys) {
		if top[topKeys[i]] = e; e != nil {
			s.places[topKeys[i]] = e.place + ": " + topKeys[i]
		}
	}
	for _, key := range []string{"states", "controls", "dynamics", "cost"} {
		if top[key].empty() {
			d.fail(root, "the spec has no %s", key)
		}
	}
	if d.err != nil {
		return
	}
	if !top["name"].empty() {
		s.Name = d.text(top["name"], "name")
	}
	d.decodeParams(top["params"])
	d.decodeStates(top["states"])
	d.decodeControls(top["controls"])
	if d.err != nil {
		return
	}
	d.checkColumns(top["states"])
	d.decodeDynamics(top["dynamics"])
	s.Cost = d.formula(top["cost"], "cost")
	d.decodeTarget(top["target"])
	s.Discount = d.within(top["discount"], "discount", 0, 1e6)
	d.decodeSampling(top["sampling"])
}

func (d *decoder) decodeParams(e *entry) {
	if d.params = e; e.empty() {
		d.params = &entry{}
	} else if e.shape != mapping {
		d.fail(e, "params must map names to numbers")
		return
	}
	d.values, d.visiting = make([]*expr.Node, len(d.params.entries)), make([]bool, len(d.params.entries))
	for _, param := range d.params.entries {
		d.declare(param, param.key, "parameter")
	}
	for i, param := range d.params.entries {
		d.spec.Params = append(d.spec.Params, Param{param.key, d.param(i).Value})
	}
}

// items passes each item of a list of states or controls to visit, with its fields after the name.
func (d *decoder) items(e *entry, what string, most int, keys []string, visit func(name string, fields []*entry)) {
	if e.shape != list {
		d.fail(e, "%ss must be a list, such as [{name: x}]", what)
		return
	}
	if len(e.entries) > most {
		d.fail(e, "there are %d %ss; the limit is %d", len(e.entries), what, most)
	}
	keys = slices.Concat([]string{"name"}, keys, []string{"label", "unit"})
	for _, item := range e.entries {
		fields := make([]*entry, len(keys))
		if fields[0] = item; item.shape != scalar {
			fields = d.fields(item, "a "+what, keys)
		}
		if fields[0] == nil {
			d.fail(item, "a %s has no name", what)
			return
		}
		d.declare(item, d.text(fields[0], "the name of a "+what), what)
		visit(fields[0].text, fields[1:])
		d.decodeCaption(fields[0].text, fields[len(keys)-2], fields[len(keys)-1])
	}
}

func (d *decoder) decodeCaption(name string, label, unit *entry) {
	line := func(e *entry, what string) string {
		if e.empty() {
			return ""
		}
		text := strings.Join(strings.Fields(d.text(e, what)), " ")
		if len(text) > maxName || strings.ContainsFunc(text, unicode.IsControl) {
			d.fail(e, "%s must be printable text of at most %d bytes", what, maxName)
		}
		return text
	}
	if c := (Caption{line(label, "the label of "+name), line(unit, "the unit of "+name)}); c != (Caption{}) {
		if d.spec.Captions == nil {
			d.spec.Captions = map[string]Caption{}
		}
		d.spec.Captions[name] = c
	}
}

func (d *decoder) decodeStates(e *entry) {
	d.items(e, "state", MaxStates, []string{"range", "period"}, func(name string, fields []*entry) {
		state := State{Name: name, Period: d.within(fields[1], "the period of "+name, 0, largest)}
		if !fields[0].empty() {
			state.Low, state.High = d.interval(fields[0], "the range of "+name)
			if max(-state.Low, state.High) > largest || state.Period > 0 && state.High-state.Low > 32*state.Period {
				d.fail(fields[0], "the range of %s passes the limit of %g, or of 32 periods", name, largest)
			}
		}
		d.spec.States = append(d.spec.States, state)
	})
}

func (d *decoder) decodeControls(e *entry) {
	d.items(e, "control", MaxControls, []string{"limit"}, func(name string, fields []*entry) {
		control, limit, what := Control{name, math.Inf(-1), math.Inf(1)}, fields[0], "the limit of "+name
		switch {
		case limit.empty():
		case limit.shape == list:
			control.Low, control.High = d.interval(limit, what)
		default:
			control.High = d.number(limit, what)
			if control.Low = -control.High; control.High <= 0 {
				d.fail(limit, "%s, %s, is %g; it must be positive, or inf for none", what, input.Quote(limit.text), control.High)
			}
		}
		d.spec.Controls = append(d.spec.Controls, control)
	})
}

func (d *decoder) checkColumns(at *entry) {
	names, taken := d.spec.stateNames(), slices.Clone(columns)
	for _, name := range names {
		taken = append(taken, "p_"+name, "end_"+name)
	}
	for _, control := range d.spec.Controls {
		names = append(names, control.Name)
	}
	for _, name := range names {
		if slices.Contains(taken, name) {
			d.fail(at, "%s heads a column of the results, so it cannot name a state or a control", name)
		}
	}
}

func (s *Spec) stateNames() (names []string) {
	for _, state := range s.States {
		names = append(names, state.Name)
	}
	return names
}

func (d *decoder) formula(e *entry, what string) Formula {
	return Formula{strings.Join(strings.Fields(d.text(e, what)), " "), e.place + ": " + what}
}

func (d *decoder) decodeDynamics(e *entry) {
	for i, rate := range d.fields(e, "dynamics", d.spec.stateNames()) {
		name := d.spec.States[i].Name
		if rate == nil {
			d.fail(e, "dynamics has no formula for the state %s", name)
			return
		}
		d.spec.Dynamics = append(d.spec.Dynamics, d.formula(rate, "dynamics."+name))
	}
}

// decodeTarget also gives a state without a range one period round its target, or else 1 each way.
func (d *decoder) decodeTarget(e *entry) {
	s := d.spec
	var values []*entry
	switch {
	case e.empty() || e.shape == mapping:
		values = d.fields(e, "target", s.stateNames())
	case e.shape == list:
		values = e.entries
	default:
		values = []*entry{e}
	}
	if len(values) != len(s.States) {
		d.fail(e, "target has %d values for %d states", len(values), len(s.States))
		return
	}
	for i := range s.States {
		state := &s.States[i]
		s.Target = append(s.Target, d.within(values[i], "the target of "+state.Name, -largest, largest))
		if half := cmp.Or(state.Period/2, 1); state.Low == state.High {
			state.Low, state.High = s.Target[i]-half, s.Target[i]+half
		}
	}
}

func (d *decoder) decodeSampling(e *entry) {
	fields, planar := d.fields(e, "sampling", samplingKeys), len(d.spec.States) == 2
	most := maxPerSubspace
	if planar {
		most = maxTrajectories
	}
	s := Sampling{
		Epsilon:      d.within(fields[0], "sampling.epsilon", 1e-14, 1e6),
		Resolution:   d.within(fields[1], "sampling.resolution", 0.005, 10),
		Trajectories: d.count(fields[2], "sampling.trajectories", 8, most),
		Subspaces:    d.count(fields[3], "sampling.subspaces", 1, maxSubspaces),
		MissRate:     d.within(fields[4], "sampling.miss_rate", 1e-4, 0.5),
		Budget:       d.within(fields[5], "sampling.budget", 0.1, 1e8),
	}
	switch {
	case s.Subspaces*s.Trajectories > maxTrajectories:
		d.fail(fields[3], "%d subspaces of %d trajectories pass the limit of %d in all", s.Subspaces, s.Trajectories, maxTrajectories)
	case s.Subspaces > 1 && len(d.spec.States) <= 2:
		d.fail(fields[3], "sampling.subspaces is for three or more states; here, set sampling.resolution")
	case s.Resolution > 0 && len(d.spec.States) > 2:
		d.fail(fields[1], "sampling.resolution is for two states; here, set sampling.subspaces and sampling.trajectories")
	}
	d.spec.Sampling = s
}
