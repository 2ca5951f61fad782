package spec

import (
	"bytes"
	"math"
	"strings"
	"testing"

	"golang.org/x/text/encoding/unicode"

	"github.com/swingup/swingup/internal/base/input"
)

const plainSpec = `params: {k: 2*half, half: 0.5}
states:
  - name: x
    range: [-k, k]
  - v
controls: [{name: u, limit: [-1, 2]}]
dynamics:
  x: v
  v: -k*x + u
cost: x^2 + u^2
`

func mustParse(t *testing.T, text string, overrides ...Override) *Spec {
	t.Helper()
	s, err := Parse("dir/mine.yaml", []byte(text), overrides)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestDefaultsAndOverrides(t *testing.T) {
	s := mustParse(t, plainSpec)
	if s.Name != "mine" || s.States[0] != (State{"x", -1, 1, 0}) || s.Controls[0] != (Control{"u", -1, 2}) || s.Cost.Place != "dir/mine.yaml:10: cost" {
		t.Errorf("got %+v", s)
	}
	s = mustParse(t, plainSpec, Override{"half", "pi"}, Override{"states.v.range", "[-3, 4]"}, Override{"controls.0.limit", "inf"},
		Override{"sampling.trajectories", "1e3"}, Override{"discount", "0.1"}, Override{"target.x", "1"}, Override{"dynamics.v", "u"})
	if s.States[0].High != 2*math.Pi || s.States[1].Low != -3 || !math.IsInf(s.Controls[0].Low, -1) ||
		s.Sampling.Trajectories != 1000 || s.Discount != 0.1 || s.Target[0] != 1 || s.Dynamics[1].Text != "u" {
		t.Errorf("got %+v", s)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	utf16, _ := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(plainSpec)
	want := mustParse(t, plainSpec).Canonical()
	for name, text := range map[string]string{
		"byte-order mark": "\uFEFF" + plainSpec,
		"UTF-16":          utf16,
		"CRLF":            strings.ReplaceAll(plainSpec, "\n", "\r\n"),
		"tabs":            strings.ReplaceAll(plainSpec, "  ", "\t"),
		"blank lines":     "\n---\n" + strings.ReplaceAll(plainSpec, "\n", "  \n\n"),
		"letter case":     strings.NewReplacer("states", "States", "cost", "COST", "range", "Range").Replace(plainSpec),
		"code page":       "# 20\xb0C\n" + plainSpec,
		"pasted":          strings.NewReplacer("-k*x", "−k*x", ": v", ":\u00a0v").Replace(plainSpec),
		"folded":          strings.Replace(plainSpec, "x^2 + u^2", ">\n  x^2\n  + u^2", 1),
	} {
		if got := mustParse(t, text).Canonical(); !bytes.Equal(got, want) {
			t.Errorf("%s gives\n%s", name, got)
		}
	}
}

func TestRefusalsNameTheCauseAndThePlace(t *testing.T) {
	bomb := "a: &a [x, x, x, x, x, x, x, x]\n"
	for _, name := range []string{"b", "c", "d", "e", "f", "g"} {
		bomb += name + ": &" + name + " [" + strings.Repeat("*"+string(name[0]-1)+", ", 8) + "x]\n"
	}
	for _, c := range [][3]string{
		{"cost:", "cots:", `mine.yaml:10: unknown key "cots" in the spec; did you mean "cost"?`},
		{"range:", "rnage:", `mine.yaml:4: unknown key "rnage"`},
		{"  x: v\n", "", "no formula for the state x"},
		{"half: 0.5", "half: 0,5", "write decimals with a point"},
		{"half: 0.5", "\xf9: 1, \xe6: 2", "save the file as UTF-8"},
		{"half: 0.5", "half: k", "defined by itself"},
		{"half: 0.5", "half: .nan", "NaN"},
		{"half: 0.5", "half: 0/0", "mine.yaml:1: parameter half: division by zero"},
		{"[-k, k]", "[k, -k]", "mine.yaml:4: the range of x [1, -1] is empty"},
		{"[-k, k]", "[-k, inf]", "passes the limit"},
		{"[-1, 2]", "0", "must be positive"},
		{"  - v", "  - k", "declared twice"},
		{"  - v", "  - p_x", "heads a column"},
		{"  - v", "  - <script>", "no name for a state"},
		{"  v: -k", "  x: -k", "mine.yaml:9"},
		{"[-k, k]", "[-k, k", "YAML syntax error"},
		{"[-k, k]", strings.Repeat("[", 20000), "levels of nesting"},
		{"cost:", bomb + "cost:", "4096 entries"},
		{"cost:", "sampling: {trajectories: 1e12}\ncost:", "outside the limits"},
		{"cost:", "---\ncost:", "a second YAML document"},
		{"cost:", strings.Repeat("# padding\n", 20000) + "cost:", "larger than the limit"},
		{plainSpec, "", "is empty"},
	} {
		_, err := Parse("mine.yaml", []byte(strings.Replace(plainSpec, c[0], c[1], 1)), nil)
		if !input.IsBad(err) || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%.30q: got %v, want %s", c[1], err, c[2])
		}
	}
	for key, want := range map[string]string{"umx": `did you mean "umax"?`, "M": `did you mean "m"?`, "resolution": "sampling.resolution", "sampling.epsilom": `"epsilon"`} {
		if _, err := Load("pendulum", []Override{{key, "1"}}); !input.IsBad(err) || !strings.Contains(err.Error(), want) {
			t.Errorf("--set %s: got %v, want %s", key, err, want)
		}
	}
}

// The store keeps the canonical form, so every spec must survive it.
func FuzzCanonicalReadsBack(f *testing.F) {
	f.Add([]byte("name: \"it's ../<b>: #1\"\n" + plainSpec))
	for _, name := range Presets() {
		text, _ := Preset(name)
		f.Add(text)
	}
	f.Fuzz(func(t *testing.T, text []byte) {
		s, err := Parse("a", text, nil)
		if err != nil {
			return
		}
		if again, err := Parse("a", s.Canonical(), nil); err != nil || !bytes.Equal(again.Identity(), s.Identity()) {
			t.Errorf("%v, reading back\n%s", err, s.Canonical())
		}
	})
}
