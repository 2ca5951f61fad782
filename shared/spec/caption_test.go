package spec

import (
	"bytes"
	"strings"
	"testing"
)

func TestLabelsAndUnitsAreKeptButChangeNoResult(t *testing.T) {
	plain, err := Load("pendulum", nil)
	if err != nil {
		t.Fatal(err)
	}
	const label = "it's {θ̇}, #1: null"
	labelled, err := Load("pendulum", []Override{{"states.theta.label", label}, {"controls.u.unit", "kN m"}})
	if err != nil {
		t.Fatal(err)
	}
	identity := labelled.Identity()
	again, err := Parse("again", labelled.Canonical(), nil)
	if err != nil || again.Captions["theta"].Label != label || again.Captions["u"].Unit != "kN m" {
		t.Errorf("got %+v, %v", again, err)
	}
	if !bytes.Equal(identity, plain.Identity()) || bytes.Contains(identity, []byte("unit")) {
		t.Errorf("the identity is %s", identity)
	}
	if _, err := Load("pendulum", []Override{{"states.theta.unit", strings.Repeat("m", 65)}}); err == nil || !strings.Contains(err.Error(), "the unit of theta") {
		t.Errorf("got %v", err)
	}
}
