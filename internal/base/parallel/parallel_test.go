package parallel

import (
	"fmt"
	"strings"
	"testing"
)

func TestAPanicReachesTheCaller(t *testing.T) {
	defer func() {
		if cause := fmt.Sprint(recover()); !strings.HasPrefix(cause, "seven") {
			t.Errorf("got %s", cause)
		}
	}()
	_ = For(t.Context(), 100, func(i int) {
		if i == 7 {
			panic("seven")
		}
	})
}
