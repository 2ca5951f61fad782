package grid

import (
	"slices"
	"testing"

	"github.com/swingup/swingup/internal/base/input"
)

func TestNames(t *testing.T) {
	for _, c := range []struct {
		settings []string
		chosen   string
		want     []string
	}{
		{nil, "", []string{"p"}},
		{[]string{"umax=2", "r = 0.1"}, "", []string{"p_r=0.1_umax=2"}},
		{[]string{"params.r=0.1", "umax=2"}, "", []string{"p_r=0.1_umax=2"}},
		{[]string{"sampling.subspaces=600", "sampling.miss_rate=0.01", "sampling.budget=900"}, "", []string{"p"}},
		{[]string{"umax=2"}, "mine", []string{"mine"}},
		{[]string{"umax=2, 4", "b=0"}, "mine", []string{"mine_umax=2", "mine_umax=4"}},
		{[]string{"umax=2,4", "r=1,0.1"}, "", []string{"p_r=1_umax=2", "p_r=0.1_umax=2", "p_r=1_umax=4", "p_r=0.1_umax=4"}},
		{[]string{"target=[0, 1],[2,3]"}, "", []string{"p_target=[0,1]", "p_target=[2,3]"}},
	} {
		points, err := Expand(c.settings)
		var got []string
		for _, point := range points {
			if got = append(got, point.Name(c.chosen, "p")); len(point.Overrides) != len(c.settings) {
				t.Errorf("%q gave overrides %v", c.settings, point.Overrides)
			}
		}
		if err != nil || !slices.Equal(got, c.want) {
			t.Errorf("%q gave %q, %v; want %q", c.settings, got, err, c.want)
		}
	}
}

func TestRefusals(t *testing.T) {
	const digits = "=0,1,2,3,4,5,6,7,8,9"
	for _, settings := range [][]string{
		{"umax"}, {"=2"}, {"umax="}, {"umax=2,"}, {"umax=2,2"}, {"umax=2", "umax=4"},
		{"sampling.subspaces=1,2"}, {"a" + digits, "b" + digits, "c" + digits, "d=0,1"},
	} {
		if _, err := Expand(settings); !input.IsBad(err) {
			t.Errorf("%q gave %v", settings, err)
		}
	}
}
