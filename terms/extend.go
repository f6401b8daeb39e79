package terms

import (
	"errors"
	"fmt"
	"slices"
	"strings"
)

// Addition is a new concept, or more names and broader terms for one that exists.
type Addition struct {
	Kind           Kind
	Name, Lay      string
	Names, Broader []string
}

// AdditionError says which addition was refused, counting from zero.
type AdditionError struct {
	Index int
	Cause error
}

func (e *AdditionError) Error() string { return e.Cause.Error() }

// Extend adds to the vocabulary that [Builtin] returns. Concepts are compared by
// identity, so it has to come before any use of that. After an error nothing is added.
func Extend(additions []Addition) error {
	extended := load()
	if err := extended.extend(additions); err != nil {
		return err
	}
	err := errors.New("the vocabulary is already in use")
	shared.once.Do(func() { shared.vocabulary, err = extended, nil })
	return err
}

func (v *Vocabulary) extend(additions []Addition) error {
	concepts := make([]*Concept, len(additions))
	for i, a := range additions {
		var err error
		if concepts[i], err = v.addNames(a); err != nil {
			return &AdditionError{i, err}
		}
	}
	// A broader term may come later in the list.
	for i, a := range additions {
		for _, name := range a.Broader {
			if err := v.link(concepts[i], name); err != nil {
				return &AdditionError{i, err}
			}
		}
	}
	return nil
}

func (v *Vocabulary) addNames(a Addition) (*Concept, error) {
	c := v.Exact(a.Name, a.Kind)
	if c == nil {
		c = &Concept{Kind: a.Kind, Name: a.Name, Lay: a.Name}
		v.concepts = append(v.concepts, c)
	}
	names := append([]string{a.Name}, a.Names...)
	if a.Lay != "" {
		c.Lay, names = a.Lay, append(names, a.Lay)
	}
	for _, name := range names {
		key := Key(name)
		switch rival := slices.IndexFunc(v.byKey[key], func(o *Concept) bool { return o.Kind == c.Kind }); {
		case key == "" || len(strings.Fields(key)) > longestName:
			return nil, fmt.Errorf("a name has 1 to %d words, and %.60q does not", longestName, name)
		case slices.Contains(v.byKey[key], c):
		case rival >= 0:
			return nil, fmt.Errorf("%.60q already means %s", name, v.byKey[key][rival].Name)
		default:
			c.Names, v.byKey[key] = append(c.Names, name), append(v.byKey[key], c)
		}
	}
	return c, nil
}

// maxBroader bounds a concept's lineage, which is walked at every comparison.
const maxBroader = 100

func (v *Vocabulary) link(c *Concept, name string) error {
	kinds := []Kind{c.Kind}
	if c.Kind == Ingredient {
		kinds = append(kinds, Class)
	}
	switch broader := v.Exact(name, kinds...); {
	case broader == nil:
		return fmt.Errorf("the broader term %.60q is not among the %s", name, kinds[len(kinds)-1])
	case broader.Is(c):
		return fmt.Errorf("%s cannot be a kind of %s, which is a kind of it", c.Name, broader.Name)
	case !c.Is(broader):
		c.broader = append(c.broader, broader)
	}
	if len(c.Lineage()) > maxBroader {
		return fmt.Errorf("%s has more than %d broader terms", c.Name, maxBroader)
	}
	return nil
}
