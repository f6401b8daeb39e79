package chart

import "slices"

// union appends the items that are neither empty nor there already.
func union(list []string, items ...string) []string {
	return distinct(slices.Concat(list, items), func(item string) string { return item })
}

// distinct keeps, in place, the first item with each key that is not empty.
func distinct[T any](items []T, key func(T) string) []T {
	if len(items) < 2 {
		return slices.DeleteFunc(items, func(item T) bool { return key(item) == "" })
	}
	seen := map[string]bool{"": true}
	return slices.DeleteFunc(items, func(item T) bool {
		k := key(item)
		repeated := seen[k]
		seen[k] = true
		return repeated
	})
}

func sorted(items []string) []string {
	slices.Sort(items)
	return slices.Compact(items)
}
