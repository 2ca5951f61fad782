// Package testkit holds the helpers that the tests of every layer share. It imports nothing of swingup's.
package testkit

// Must is for the steps of a test that are not under test.
func Must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}
