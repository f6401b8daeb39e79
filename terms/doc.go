// Package terms is the vocabulary: medicines, conditions, tests, vaccines,
// procedures and units, as embedded data. The tables are model-written and have
// not been clinically reviewed.
//
// Start with [Builtin]. [Vocabulary.Exact] looks up a whole name,
// [Vocabulary.Identify] reads a record's label, and [Vocabulary.Ingredients] a
// product's. Each gives [Concept] values, which [Concept.Is] relates to broader
// ones. [UnitOf] finds a [Unit], and [Split] cuts text into the tokens by which
// all of these compare. The tables are in data/.
package terms
