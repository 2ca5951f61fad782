package spec

import (
	"bytes"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
)

// Canonical writes the spec with its numbers worked out, one entry a line. Parse reads it back.
func (s *Spec) Canonical() []byte {
	var text bytes.Buffer
	line := func(format string, args ...any) { fmt.Fprintf(&text, format+"\n", args...) }
	if s.Name != "" {
		line("name: %s", quoted(s.Name))
	}
	line("params:")
	for _, p := range slices.SortedFunc(slices.Values(s.Params), func(a, b Param) int { return strings.Compare(a.Name, b.Name) }) {
		line("  %s: %s", plain(p.Name), number(p.Value))
	}
	line("states:")
	for _, state := range s.States {
		line("  - {name: %s, range: [%s, %s], period: %s%s}", plain(state.Name), number(state.Low), number(state.High), number(state.Period),
			s.Captions[state.Name].entries())
	}
	line("controls:")
	for _, control := range s.Controls {
		line("  - {name: %s, limit: [%s, %s]%s}", plain(control.Name), number(control.Low), number(control.High), s.Captions[control.Name].entries())
	}
	line("dynamics:")
	for i, state := range s.States {
		line("  %s: %s", plain(state.Name), quoted(s.Dynamics[i].Text))
	}
	line("cost: %s\ntarget:", quoted(s.Cost.Text))
	for i, state := range s.States {
		line("  %s: %s", plain(state.Name), number(s.Target[i]))
	}
	line("discount: %s\nsampling:", number(s.Discount))
	sampling := s.Sampling
	for i, v := range []float64{sampling.Epsilon, sampling.Resolution, float64(sampling.Trajectories), float64(sampling.Subspaces), sampling.MissRate, sampling.Budget} {
		if v != 0 {
			line("  %s: %s", samplingKeys[i], number(v))
		}
	}
	return text.Bytes()
}

// Identity is Canonical without what leaves the results of tasks alone: the name, labels and units,
// and the settings that only extend a sweep.
func (s *Spec) Identity() []byte {
	bare := *s
	bare.Name, bare.Captions, bare.Sampling.Subspaces, bare.Sampling.MissRate, bare.Sampling.Budget = "", nil, 0, 0, 0
	return bare.Canonical()
}

func (c Caption) entries() (text string) {
	if c.Label != "" {
		text = ", label: " + quoted(c.Label)
	}
	if c.Unit != "" {
		text += ", unit: " + quoted(c.Unit)
	}
	return text
}

func quoted(text string) string {
	return "'" + strings.ReplaceAll(strings.Join(strings.Fields(text), " "), "'", "''") + "'"
}

func plain(name string) string {
	if strings.EqualFold(name, "null") {
		return quoted(name)
	}
	return name
}

func number(v float64) string {
	if math.IsInf(v, 0) {
		return strings.TrimPrefix(strings.ToLower(fmt.Sprint(v)), "+")
	}
	return strconv.FormatFloat(v, 'g', -1, 64)
}
