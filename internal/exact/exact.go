// Package exact is the task that answers states of a finished sweep, by which `query --exact` and
// `export --exact` use the workers. Unlike a sweep's tasks it stores nothing: the answers are small,
// and go back in the worker's report.
package exact

import (
	"context"
	"encoding/base64"
	"fmt"
	"slices"

	"github.com/swingup/swingup/internal/solver/method"
	"github.com/swingup/swingup/internal/solver/record"
	"github.com/swingup/swingup/shared/sweep"
	"github.com/swingup/swingup/value"
)

// Kind is the kind of the task.
const Kind method.Kind = "exact"

// MaxStates keeps the report on eight states and four controls under 200 KiB.
const MaxStates = 512

// Outcome tells one outcome of a sweep from another, by the keys of all that decides an answer.
func Outcome(s *sweep.Sweep) string {
	objects := s.Objects()
	return objects[method.ValueObject] + " " + objects[method.CertificateObject]
}

// Request returns the payload that asks for the exact answers at states.
func Request(outcome string, states [][]float64) []byte {
	payload := record.AppendText(nil, outcome)
	for _, x := range states {
		payload = record.Append(payload, x...)
	}
	return payload
}

// Answer computes the reply to a request. Open returns the value function of an outcome.
func Answer(ctx context.Context, payload []byte, open func(outcome string) (*value.Function, error)) (string, error) {
	r := record.NewReader(payload)
	f, err := open(record.Text(r))
	if err != nil {
		return "", err
	}
	var reply []byte
	var a value.Answer
	for r.More() {
		if err := ctx.Err(); err != nil {
			return "", err
		}
		f.Exact(record.All[float64](r), &a)
		reply = record.AppendText(reply, string(a.Status))
		for _, numbers := range [][]float64{{a.J}, a.Gradient, a.Control, a.End} {
			reply = record.Append(reply, numbers...)
		}
	}
	return base64.StdEncoding.EncodeToString(reply), r.Err()
}

// Read fills answers, one for each state of the request, from its reply.
func Read(reply string, answers []value.Answer) error {
	message, err := base64.StdEncoding.DecodeString(reply)
	if err != nil {
		return fmt.Errorf("read answers: %w", err)
	}
	r := record.NewReader(message)
	numbers := func() []float64 { return slices.Clone(record.All[float64](r)) }
	for i := range answers {
		answers[i] = value.Answer{Status: value.Status(record.Text(r)), J: record.One[float64](r), Gradient: numbers(), Control: numbers(), End: numbers()}
	}
	if err := r.Err(); err != nil {
		return fmt.Errorf("read answers: %w", err)
	}
	return nil
}
