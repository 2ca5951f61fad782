// Package grid turns the --set flags of a run into the sweeps that they ask for.
package grid

import (
	"cmp"
	"slices"
	"strings"

	"github.com/swingup/swingup/internal/base/input"
	"github.com/swingup/swingup/shared/spec"
)

// MaxPoints bounds a grid.
const MaxPoints = 1000

// A Point is one sweep's overrides.
type Point struct {
	Overrides []spec.Override
	varied    []spec.Override // those that differ across the grid
}

// Expand returns the product of settings such as "umax=2,4", the last varying fastest.
// With no list of values there is one point.
func Expand(settings []string) ([]Point, error) {
	points := []Point{{}}
	seen := map[string]bool{}
	for _, setting := range settings {
		key, values, err := parse(setting)
		switch {
		case err != nil:
			return nil, err
		case seen[key]:
			return nil, input.Errorf("--set %s is given twice; for a grid, write --set %s=A,B", key, key)
		case len(points)*len(values) > MaxPoints:
			return nil, input.Errorf("--set %s makes a grid of more than %d sweeps", key, MaxPoints)
		}
		seen[key] = true
		var next []Point
		for _, point := range points {
			for _, value := range values {
				override := []spec.Override{{Key: key, Value: value}}
				extended := Point{slices.Concat(point.Overrides, override), point.varied}
				if len(values) > 1 {
					extended.varied = slices.Concat(point.varied, override)
				}
				next = append(next, extended)
			}
		}
		points = next
	}
	return points, nil
}

func parse(setting string) (key string, values []string, err error) {
	key, list, found := strings.Cut(setting, "=")
	if key = strings.TrimSpace(key); !found || key == "" {
		return "", nil, input.Errorf("--set %q must have the form KEY=VALUE", setting)
	}
	values = split(list)
	sorted := slices.Sorted(slices.Values(values))
	switch {
	case sorted[0] == "":
		return "", nil, input.Errorf("--set %q has an empty value", setting)
	case len(slices.Compact(sorted)) < len(values):
		return "", nil, input.Errorf("--set %q lists a value twice", setting)
	case slices.Contains(extendingKeys, key) && len(values) > 1:
		return "", nil, input.Errorf("--set %s takes one value: changing it extends a sweep and starts no other", key)
	}
	return key, values, nil
}

// extendingKeys extend a sweep, and so are no part of its name.
var extendingKeys = []string{"sampling.subspaces", "sampling.miss_rate", "sampling.budget"}

// split cuts at the commas outside brackets, so that [-4,4] is one value.
func split(list string) (values []string) {
	depth, start := 0, 0
	for i, c := range list {
		switch {
		case strings.ContainsRune("([{", c):
			depth++
		case strings.ContainsRune(")]}", c):
			depth--
		case c == ',' && depth == 0:
			values = append(values, strings.TrimSpace(list[start:i]))
			start = i + 1
		}
	}
	return append(values, strings.TrimSpace(list[start:]))
}

// Name returns the point's sweep name: the spec's name and the overrides or, if the
// user chose a name, that and only the overrides that vary. Their order does not matter.
func (p Point) Name(chosen, specName string) string {
	overrides := p.Overrides
	if chosen != "" {
		overrides = p.varied
	}
	var parts []string
	for _, o := range overrides {
		if !slices.Contains(extendingKeys, o.Key) && (o.Key != "name" || chosen != "") {
			parts = append(parts, "_"+strings.TrimPrefix(o.Key, "params.")+"="+strings.Join(strings.Fields(o.Value), ""))
		}
	}
	slices.Sort(parts)
	return cmp.Or(chosen, specName) + strings.Join(parts, "")
}
