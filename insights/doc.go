// Package insights works out interactions, trends, care gaps and supply from a
// chart. Each result is a fact with its sources. It does no I/O, and the date is
// a parameter.
//
// Start with [Build], which gives the whole chart by the built-in rules, or with
// [New] to add an operator's own. A check that could not be made in full gives a
// fact of kind [chart.Unchecked], so that silence is never taken for an
// all-clear.
//
// The four checks start in medicines.go, trends.go, gaps.go and supply.go. The
// interaction table and the care gap rules are in data/.
package insights
