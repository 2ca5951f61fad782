package mesh

import "math"

const (
	// hiddenMargin, in cost units, keeps a tie from hiding either branch.
	hiddenMargin = 0.01
	// One branch lies under a whole cut if its lead varies by under sameLead of itself along it. Between
	// two branches there could be a sliver that neither covers.
	sameLead = 0.2
)

// Hides reports whether a cheaper branch of m lies under the whole start of a cell.
func (m *Mesh) Hides(c *Cell) bool {
	start, _ := c.Cut(-1)
	least, most := math.Inf(1), 0.0
	for _, s := range [...]float64{0.5, 0, 1} {
		hit, _ := m.Lowest(start.X.At(s))
		if hit.Cell == nil || hit.beside > 0 && !m.Trusted(hit) {
			return false
		}
		lead := start.Cost(s) - hit.J
		if !(lead > float64(errorSafety*(c.Error+hit.Cell.Error))+float64(hiddenMargin*m.System.CostUnit())) {
			return false
		}
		least, most = min(least, lead), max(most, lead)
	}
	return most-least < sameLead*least
}
