package names

import "testing"

// These forms are keys in the store, so they must never change.
func TestFold(t *testing.T) {
	for name, want := range map[string]string{"": "", "#a/1": "#a/1", "#ComMits": "#commits", "ÄRGER": "ärger", "ς": "σ", "\u212a": "k", "ß": "ß"} {
		if got := Fold(name); got != want || Fold(got) != got {
			t.Errorf("Fold(%q) = %q, want %q", name, got, want)
		}
	}
}

func TestMatch(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"", ""}: true, {"*", ""}: true, {"a", "a"}: true, {"a", "A"}: false, {"a", "ab"}: false,
		{"#a/*", "#a/b/c"}: true, {"#a/*", "#a"}: false, {"*a", "ba"}: true, {"*a", "ab"}: false,
		{"a*a", "a"}: false, {"a**a", "aa"}: true, {"*ab*b", "ab"}: false, {"a*b*c", "acbc"}: true, {"a?", "ab"}: false,
	} {
		if Match(pair[0], pair[1]) != want {
			t.Errorf("Match(%q, %q) is not %v", pair[0], pair[1], want)
		}
	}
}
