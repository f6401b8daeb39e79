package terms

import (
	"strconv"
	"strings"
	"testing"
)

func TestStemCacheStaysBounded(t *testing.T) {
	cache := stemCache{byWord: map[string]string{}}
	long := strings.Repeat("a", maxCachedWord+1)
	for i := range maxCachedStems + 10 {
		cache.of(strconv.Itoa(i))
	}
	cache.of(long)
	if _, kept := cache.byWord[long]; kept || len(cache.byWord) > maxCachedStems {
		t.Errorf("the cache holds %d words; the overlong one: %v", len(cache.byWord), kept)
	}
	for range 2 {
		if got := cache.of("bleeding") + " " + cache.of("hepatitis"); got != "bleed hepatitis" {
			t.Errorf("got %q", got)
		}
	}
}
