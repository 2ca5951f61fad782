package pipe

import "github.com/swingup/swingup/value"

// A controller is the policy of one episode, which the client has numbered.
type controller struct {
	policy *value.Policy
	status value.Status // of the state from which it planned
}

// admit makes the controllers that are asked for the first time, so that a new process can take over an episode.
func (s *server) admit(rows [][]float64) {
	for _, row := range rows {
		if s.controllers[row[0]] == nil {
			s.controllers[row[0]] = &controller{policy: s.Policy()}
		}
	}
}

func (s *server) control(out []byte, row []float64) {
	c, time, x, u := s.controllers[row[0]], row[1], row[2:], make([]float64, s.m)
	answered := c.policy.Control(time, x, u)
	if !answered || !c.status.Answered() || s.Interpolates() {
		var a value.Answer
		s.Best(x, &a)
		c.status = a.Status
	}
	if !answered {
		if u = blank(s.m); c.status.Answered() {
			c.status = value.Unresolved
		}
	}
	appendRow(out, c.status, u)
}
