package value_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/swingup/swingup/value"
)

// After `swingup run pendulum`, the location is "swingup-data".
func Example() {
	f, err := value.Open(context.Background(), "testdata/format-1", "pendulum")
	if err != nil {
		log.Fatal(err)
	}
	hanging, _ := f.J([]float64{math.Pi, 0})
	fmt.Printf("from hanging: %.3f\n", hanging)

	var a value.Answer
	f.At([]float64{3.573, -1.5855}, &a)
	fmt.Printf("J %.3f, gradient %.2f, control %.2f\n", a.J, a.Gradient, a.Control)

	f.At([]float64{0, 100}, &a)
	fmt.Println(a.J, a.Status)
	// Output:
	// from hanging: 57.109
	// J 44.730, gradient [-9.19 4.19], control [-2.10]
	// NaN uncovered
}
