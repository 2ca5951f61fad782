package neural

import (
	"reflect"
	"strings"
	"testing"

	"github.com/swingup/swingup/internal/testkit"
	"github.com/swingup/swingup/study"
)

// The keys are those that format 1 gave these settings.
func TestKeysOfSettingsAreFrozen(t *testing.T) {
	fixture := testkit.Must(study.Open(t.Context(), "../../value/testdata/format-1", "pendulum"))
	for want, settings := range map[string]Settings{
		"network-cbe55725e491f631": testkit.Must(Latest(t.Context(), fixture)).Settings,
		"network-fdbce2e6d031191b": {Weak, 100_000, 1, 200, "relu2", 12_000, 3e-3, Weights{1, 1, 0.3, 0.002, 0.3, 1}, true, false},
		"network-b90cf6a6de449940": {Gradient, 7, 255, 4, "tanh", 9, 1e-7, Weights{1e21, 123456789, 0, 1e-5, 1e5, 1234567.5}, false, true},
	} {
		if got := settings.key(); got != want {
			t.Errorf("%+v has the key %s, want %s", settings, got, want)
		}
	}
}

func TestTheKeyCoversEverySetting(t *testing.T) {
	settings := reflect.TypeFor[Settings]().NumField() - 1 + reflect.TypeFor[Weights]().NumField()
	if hashed := strings.Count(keyLayout, "%"); hashed != settings {
		t.Errorf("the key hashes %d of %d settings", hashed, settings)
	}
}
