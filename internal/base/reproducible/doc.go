// Package reproducible holds arithmetic that gives the same bits on every processor, so that amd64 and
// arm64 workers can share a sweep.
//
// The math package and gonum do not: they have assembly for some processors, and on arm64 the compiler
// fuses a*b + c into one rounding. Code that decides a stored result therefore uses the packages
// below this one, and writes a product that feeds a sum as float64(a*b), which forbids fusing. The
// linter enforces the first rule, and scripts/check-arm64.sh the second.
package reproducible
